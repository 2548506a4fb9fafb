#include "tests/drive/readers.h"

namespace roadweave::drive {
namespace {

std::string Sentence(std::string_view body) {
  int checksum = 0;
  for (const char letter : body) checksum ^= letter;
  return fmt::format("${}*{:02X}\r\n", body, checksum);
}

std::string Gga(std::string_view time, int quality = 1) {
  return Sentence(fmt::format("GNGGA,{},3330.0000,S,07045.0000,W,{},08,1.2,520.5,M,30.0,M,,", time, quality));
}

std::string Rmc(std::string_view time, std::string_view date) {
  return Sentence(fmt::format("BDRMC,{},A,3330.0000,S,07045.0000,W,10.0,275.5,{},,,A", time, date));
}

TEST_F(Readers, NmeaSentencesOfAnInstantMakeOneFix) {
  const SensorLog log = Read(Gga("235958.25") + Rmc("235958.25", "290224"));
  ASSERT_EQ(log.fixes.size(), 1);
  const v1::Fix& fix = log.fixes[0];
  EXPECT_EQ(fix.time(), kLateEvening + 0.25);
  EXPECT_DOUBLE_EQ(fix.lat(), -33.5);
  EXPECT_DOUBLE_EQ(fix.lon(), -70.75);
  EXPECT_EQ(fix.height_m(), 520.5);
  EXPECT_NEAR(fix.speed_mps(), 5.144, 1e-3);
  EXPECT_EQ(fix.course_deg(), 275.5);
  EXPECT_EQ(fix.hdop(), 1.2);
}

TEST_F(Readers, NmeaGivesEachFixsQualityAndAccuracy) {
  const auto gst = [](std::string_view time) {
    return Sentence(fmt::format("GNGST,{},1.2,0.05,0.02,40,0.03,0.04,0.1", time));
  };
  const SensorLog log = Read(Gga("120000", 4) + Rmc("120000", "290224") + gst("120000") + gst("120001") +
                             Gga("120001", 5) + Gga("120002", 2) + gst("120001") + Gga("120003") +
                             Sentence("GNGNS,120004,3330.0000,S,07045.0000,W,ANR,08,1.2,520.5,30.0,,") +
                             Sentence("GNGST,120004,,,,,0,0,"));
  std::vector<std::pair<v1::Fix::Quality, double>> found;
  for (const v1::Fix& fix : log.fixes) found.emplace_back(fix.quality(), fix.has_accuracy_m() ? fix.accuracy_m() : -1);
  using testing::Pair;
  EXPECT_THAT(found,
              testing::ElementsAre(Pair(v1::Fix::RTK_FIXED, testing::DoubleEq(0.05)),
                                   Pair(v1::Fix::RTK_FLOAT, testing::DoubleEq(0.05)), Pair(v1::Fix::DIFFERENTIAL, -1),
                                   Pair(v1::Fix::STANDALONE, -1), Pair(v1::Fix::RTK_FIXED, -1)));
  EXPECT_EQ(log.dropped.total(), 0);
}

TEST_F(Readers, NmeaDatesCarryAcrossMidnightBothWays) {
  for (const std::string& text :
       {Rmc("235958", "290224") + Gga("235959") + Gga("000001"),
        Gga("235958") + Gga("235959") + Gga("000001") + Sentence("GPZDA,000001,01,03,2024,,")}) {
    const SensorLog log = Read(text);
    ASSERT_EQ(log.fixes.size(), 3);
    EXPECT_EQ(log.fixes.front().time(), kLateEvening);
    EXPECT_EQ(log.fixes.back().time(), kLateEvening + 3);
  }
}

TEST_F(Readers, NmeaWithoutAnyDateIsRefused) { ExpectRefusal(Gga("120000") + Gga("120001"), "2 without a date"); }

TEST_F(Readers, DamagedAndVoidNmeaIsDroppedAndCounted) {
  std::string flipped = Gga("120001");
  flipped[16] = '4';
  const SensorLog log = Read("\xb5\x62\x01" + Rmc("120000", "290224") + flipped + Gga("120002", 0) + Gga("120003", 6) +
                             "NMEA," + Gga("120004") + Gga("120005").substr(0, 30));
  EXPECT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.dropped.Describe(), "1 bad checksum, 1 cut short, 2 no fix");
}

TEST_F(Readers, GllStandsAloneOnlyWhereTheReceiverSendsNoMore) {
  const auto gll = [](int time) { return Sentence(fmt::format("GPGLL,3330.0,S,07045.0,W,{},A,A", time)); };
  EXPECT_EQ(Read(gll(120000) + Rmc("120001", "290224") + gll(120001)).fixes.size(), 1);
  EXPECT_EQ(Read(Rmc("120000", "290224") + gll(120001) + gll(120002) + gll(120003)).fixes.size(), 3);
}

TEST_F(Readers, WrappedNmeaSentencesAreJoined) {
  std::string text = Rmc("120000", "290224") + Gga("120001") + Gga("120002");
  std::erase_if(text, [](char letter) { return letter < ' '; });
  for (std::size_t at = 31; at < text.size(); at += 32) text.insert(at, "\n");
  const SensorLog log = Read(text);
  EXPECT_EQ(log.fixes.size(), 3);
  EXPECT_EQ(log.dropped.total(), 0);
}

TEST_F(Readers, DatesThatFallBack1024WeeksAreCorrected) {
  const SensorLog log = Read(Rmc("235959", "060419") + Gga("000001") + Sentence("GPZDA,000001,22,08,1999,,"));
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(FormatTime(log.fixes[1].time()), "2019-04-07 00:00:01 UTC");
  EXPECT_THAT(log.notes, testing::ElementsAre(HasSubstr("1024 weeks")));
}

}  // namespace
}  // namespace roadweave::drive
