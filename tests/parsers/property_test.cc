#include <cmath>
#include <ctime>
#include <sstream>

#include <fmt/chrono.h>
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "common/text/text.h"
#include "drive/import/footage/xmp.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/mp4_boxes.h"
#include "tests/parsers/targets/targets.h"
#include "tests/support/recording_writers.h"

namespace roadweave::test {
namespace {

// The same cases on every run. A failure prints the smallest input that shows it.
template <typename Property>
void ExpectAlways(const Property& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = 1500;
  const rc::detail::TestResult result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << message.str();
}

template <typename Number>
Number Between(Number least, Number beyond) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, beyond));
}

std::string Damaged(std::string bytes) {
  const std::vector<std::string> splinters = {"",  "\"", ",",  ";",     "\n", "-",   "0",    ":",  "$",  "*",
                                              "[", "{",  "<a", "1e308", " ",  "nan", "\xff", "&a", "*a", "99999999999"};
  for (int edits = Between(1, 5); edits > 0; --edits) {
    const auto at = Between<std::size_t>(0, bytes.size() + 1);
    const std::string copied = bytes.substr(Between<std::size_t>(0, bytes.size() + 1), Between(1, 40));
    const std::string noise(1, static_cast<char>(Between(0, 256)));
    bytes.replace(at, Between(0, 4), *rc::gen::element(*rc::gen::elementOf(splinters), copied, noise));
  }
  return bytes;
}

TEST(Parsers, ReadTheirSamplesAndKeepTheirPromisesWhenThoseAreDamagedOrCutOff) {
  for (const ParserTarget& target : ParserTargets()) {
    SCOPED_TRACE(target.name);
    EXPECT_TRUE(target.run(target.sample));
    for (std::size_t size = 0; size < target.sample.size(); ++size)
      EXPECT_NO_THROW(target.run(target.sample.substr(0, size)));
    ExpectAlways([&] {
      const std::string bytes = Damaged(target.sample);
      RC_LOG() << bytes;
      target.run(bytes);
    });
  }
}

std::string Packed(double degrees, std::string_view sides) {
  const double size = std::abs(degrees);
  return fmt::format("{:.6f},{}", 100 * std::floor(size) + 60 * std::fmod(size, 1), sides[degrees < 0]);
}

TEST(Parsers, ReadAnyFixTheSameFromEveryFormat) {
  ExpectAlways([] {
    const auto time = Between<std::time_t>(400'000'000, 3'400'000'000);
    const double lat = 1e-6 * Between(-90'000'000, 90'000'000) + 5e-7;
    const double lon = 1e-6 * Between(-180'000'000, 180'000'000) + 5e-7;
    const std::tm utc = fmt::gmtime(time);
    for (const std::string& text :
         {fmt::format("$GNRMC,{0:%H%M%S},A,{1},{2},,,{0:%d%m%y}\n", utc, Packed(lat, "NS"), Packed(lon, "EW")),
          fmt::format("<gpx><trkpt lat='{}' lon='{}'><time>{:%FT%TZ}</time></trkpt></gpx>", lat, lon, utc),
          fmt::format("time,lat,lon\n{}000,{},{}\n", time, lat, lon),
          fmt::format("Lon;Lat;Date;Time\n{0};{1};{2:%d.%m.%Y;%T}\n", lon, lat, utc),
          fmt::format("lat,lon,time\n{},{},\"{:%b %d, %Y %I:%M:%S %p}\"\n", lat, lon, utc),
          fmt::format("time,name,value\n{0},lat,{1}\n{0},lon,{2}\n", time, lat, lon)}) {
      RC_LOG() << text;
      const v1::Fix fix = drive::ParseSensorLog(text, "log", TimeReader("UTC")).fixes.at(0);
      RC_ASSERT(fix.time() == static_cast<double>(time));
      RC_ASSERT(std::hypot(fix.lat() - lat, fix.lon() - lon) < 1e-7);
    }
  });
}

WrittenFix AnyFix() {
  return {.time = Between<std::time_t>(1'500'000'000, 1'700'000'000),
          .lat = 1e-6 * Between(-80'000'000, 80'000'000) + 5e-7,
          .lon = 1e-6 * Between(-179'000'000, 179'000'000) + 5e-7,
          .speed_mps = 1.0 * Between(5, 40)};
}

void AssertReadBack(const std::vector<v1::Fix>& read, const std::vector<WrittenFix>& written, double within_deg) {
  RC_ASSERT(read.size() == written.size());
  for (std::size_t i = 0; i < read.size(); ++i) {
    RC_ASSERT(std::abs(read[i].time() - written[i].time) < 1e-3);
    RC_ASSERT(std::hypot(read[i].lat() - written[i].lat, read[i].lon() - written[i].lon) < within_deg);
    RC_ASSERT(!read[i].has_speed_mps() || std::abs(read[i].speed_mps() - written[i].speed_mps) < 0.01);
  }
}

TEST(Parsers, ReadAnyTrackBackFromKmlTcxAndUbxAmidOtherBytes) {
  ExpectAlways([] {
    const std::vector<WrittenFix> fixes = NorthwardFixes(Between(1, 5), AnyFix());
    std::string newer;
    std::string older;
    for (const WrittenFix& fix : fixes) {
      newer += *rc::gen::arbitrary<std::string>() + UbxPvt(fix);
      older += UbxOlderMessages(fix);
    }
    for (const std::string& bytes : {KmlTrack(fixes), TcxTrack(fixes), newer, older}) {
      AssertReadBack(drive::ParseSensorLog(bytes, "log").fixes, fixes, 2e-7);
    }
  });
}

TEST(Parsers, ReadAnyTrackBackFromEveryKindOfVideo) {
  ExpectAlways([] {
    const std::vector<WrittenFix> fixes = NorthwardFixes(Between(1, 8), AnyFix());
    // Novatek's floats are good to a metre or two.
    for (const auto& [bytes, within_deg] :
         {std::pair(WithNovatekBlocks("", fixes), 2e-5), {WithBlackVueBox("", fixes), 1e-7}}) {
      std::istringstream file(bytes);
      AssertReadBack(drive::ParseDashcam(drive::ReadGpsBoxes(file, fixes.size())).log.fixes, fixes, within_deg);
    }
    const double epoch = *rc::gen::element(0.0, 315964800.0 - 18);
    std::vector<drive::DataPacket> packets;
    for (const WrittenFix& fix : fixes) packets.push_back({CammRecord(fix, fix.time - epoch), packets.size()});
    AssertReadBack(drive::ParseCamm(packets, fixes[0].time + Between(-50'000, 50'000)).log.fixes, fixes, 1e-9);
  });
}

TEST(Parsers, ReadAnyPlaceBackFromXmp) {
  ExpectAlways([] {
    const WrittenFix written = AnyFix();
    footage::Xmp xmp = footage::ParseXmp(*rc::gen::arbitrary<std::string>() + XmpPacket(written));
    xmp.fix.value().set_time(TimeReader().Parse(xmp.taken).value());
    AssertReadBack({*xmp.fix}, {written}, 1e-8);
    RC_ASSERT(xmp.fix->height_m() == 100.5);
  });
}

drive::Telemetry ParseGoProPacket(std::string bytes, double video_s) {
  const std::vector<drive::DataPacket> packets{{std::move(bytes), video_s, 1}};
  return drive::ParseGoPro(packets);
}

TEST(GoPro, Gps5SpreadsItsFixesOverThePacketAndGivesEllipsoidalHeights) {
  const auto [log, ticks] =
      ParseGoProPacket(std::ranges::find(ParserTargets(), "gopro", &ParserTarget::name)->sample, 10);
  ASSERT_EQ(log.fixes.size(), 2);
  const v1::Fix& fix = log.fixes[1];
  EXPECT_EQ(fix.time(), 1709251198.5);
  EXPECT_EQ(fix.lat(), 48.50005);
  EXPECT_EQ(fix.lon(), -8.25);
  EXPECT_EQ(fix.ellipsoid_height_m(), 101.5);
  EXPECT_FALSE(fix.has_height_m());
  EXPECT_EQ(drive::VideoClock(ticks).TimeAt(0), 1709251188);
}

TEST(GoPro, TheFixesOfATimeLapseAreSpreadOverTheTimeThatTheirPacketTook) {
  std::vector<drive::DataPacket> packets;
  for (int second = 0; second < 3; ++second) {
    std::string bytes = std::ranges::find(ParserTargets(), "gopro", &ParserTarget::name)->sample;
    packets.push_back({bytes.replace(bytes.find("235958"), 6, fmt::format("2359{}8", second)), second, 1});
  }
  const drive::SensorLog log = drive::ParseGoPro(packets).log;
  ASSERT_EQ(log.fixes.size(), 6);
  for (int i = 0; i < 6; ++i) EXPECT_EQ(log.fixes[i].time(), 1709251148 + 5 * i);
}

TEST(GoPro, Gps9HasATimeAndAQualityForEachFix) {
  const auto record = [](int dimensions) {
    return GpmfIntegers({485'000'000, -82'500'000, 101'500, 12'500, 1250, 8825, 86'398'250, 150 << 16 | dimensions});
  };
  const std::string stream =
      GpmfItem("SCAL", 'l', 4, GpmfIntegers({10'000'000, 10'000'000, 1000, 1000, 100, 1, 1000, 100, 1})) +
      GpmfItem("GPSA", 'F', 4, "MSLV") + GpmfItem("GPS9", '?', 32, record(0) + record(3));
  const drive::SensorLog log = ParseGoProPacket(GpmfItem("DEVC", 0, 1, GpmfItem("STRM", 0, 1, stream)), 0).log;
  ASSERT_EQ(log.fixes.size(), 1);
  EXPECT_EQ(log.fixes[0].time(), 1709251198.25);
  EXPECT_EQ(log.fixes[0].height_m(), 101.5);
  EXPECT_EQ(log.fixes[0].hdop(), 1.5);
  EXPECT_EQ(log.dropped.Describe(), "1 no fix");
}

}  // namespace
}  // namespace roadweave::test
