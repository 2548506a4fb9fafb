#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/frame_list.h"
#include "drive/logs/sensor_log.h"
#include "drive/rig_file.h"
#include "tests/support/files.h"

namespace roadweave::drive {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

// 2024-02-29 23:59:58 UTC.
constexpr double kLateEvening = 1709251198;

class Readers : public testing::Test {
 protected:
  SensorLog Read(std::string_view content, const std::string& zone = "", const std::string& name = "log.txt") {
    return ReadSensorLog(folder.Write(name, content), TimeReader(zone));
  }

  void ExpectRefusal(std::string_view content, const std::string& message) {
    EXPECT_THAT([&] { Read(content); }, ThrowsMessage<InputError>(AllOf(HasSubstr("log.txt"), HasSubstr(message))));
  }

  test::ScratchFolder folder;
};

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

TEST_F(Readers, TablesAndGpxGiveAnAccuracyWhereItIsCredible) {
  const SensorLog table = Read(
      "time,lat,lon,Accuracy (ft),fix_quality\n1700000000,48,8,10,5\n1700000001,48,8,-1,\n1700000002,48,8,95 %,x\n");
  ASSERT_EQ(table.fixes.size(), 3);
  EXPECT_DOUBLE_EQ(table.fixes[0].accuracy_m(), 3.048);
  EXPECT_EQ(table.fixes[0].quality(), v1::Fix::RTK_FLOAT);
  EXPECT_FALSE(table.fixes[1].has_accuracy_m() || table.fixes[2].has_accuracy_m());
  EXPECT_FALSE(Read("time,lat,lon,accuracy (%)\n1700000000,48,8,10\n").fixes[0].has_accuracy_m());

  const SensorLog gpx =
      Read(R"(<?xml version="1.0"?><gpx><trk><trkseg><trkpt lat="48" lon="8"><time>2024-02-29T12:00:00Z</time>
      <fix>dgps</fix><extensions><hAcc>1.5</hAcc></extensions></trkpt></trkseg></trk></gpx>)");
  EXPECT_EQ(gpx.fixes.at(0).quality(), v1::Fix::DIFFERENTIAL);
  EXPECT_EQ(gpx.fixes.at(0).accuracy_m(), 1.5);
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

TEST_F(Readers, NmeaWithoutAnyDateIsRefused) { ExpectRefusal(Gga("120000") + Gga("120001"), "2 without a date"); }

constexpr std::string_view kGpx = R"(<?xml version="1.0"?><gpx xmlns:x="urn:x">
  <wpt lat="1" lon="1"><time>2024-02-29T10:00:00Z</time></wpt>
  <trk><trkseg/><trkseg>
    <trkpt lat="48.5" lon="8.25"><ele>101.5</ele><time>2024-03-01T00:59:58.5+01:00</time>
      <extensions><x:speed>12.5</x:speed></extensions></trkpt>
    <trkpt lat="48.6" lon="8.25"/>
    <trkpt lat="48.7" lon="8.25"><time>2024-02-29T23:59:59</time></trkpt>
  </trkseg></trk></gpx>)";

TEST_F(Readers, GpxGivesItsTimedTrackPoints) {
  const SensorLog log = Read(kGpx);
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].time(), kLateEvening + 0.5);
  EXPECT_EQ(log.fixes[0].height_m(), 101.5);
  EXPECT_EQ(log.fixes[0].speed_mps(), 12.5);
  EXPECT_EQ(log.fixes[1].time(), kLateEvening + 1);
  EXPECT_EQ(log.dropped.Describe(), "1 no time");
}

TEST_F(Readers, GpxCutOffByAPowerFailureKeepsItsWholePoints) {
  const SensorLog log = Read(kGpx.substr(0, kGpx.find("48.7")));
  EXPECT_EQ(log.fixes.size(), 1);
  EXPECT_EQ(log.dropped.by_reason.at("cut short"), 1);
}

TEST_F(Readers, GpxWithoutATrackIsRefused) {
  ExpectRefusal("<gpx><wpt lat='1' lon='1'/></gpx>", "no track points");
  ExpectRefusal("<gpx>\n<trk></gpx>", "log.txt:2: is not sound XML");
}

std::string Utf16(std::string_view ascii) {
  std::string bytes = "\xff\xfe";
  for (const char letter : ascii) bytes += {letter, '\0'};
  return bytes;
}

TEST_F(Readers, CsvReadsTheSameHoweverItWasSaved) {
  const std::vector<std::string> texts = {
      "time,lat,lon,speed_mps\n1709251198.5,48.5,-8.25,10\n",
      "\xef\xbb\xbf\"Time\",\"Lat\",\"Lon\",\"Speed (km/h)\"\r\n\"1709251198500\",\"48.5\",\"-8.25\",\"36\"\r\n,,,\r\n",
      Utf16("longitude\tlatitude\tspeed_kmh\ttimestamp\r\n-8.25\t48.5\t36\t2024-02-29T23:59:58.5Z"),
      "Fahrt S\374d;;;\r\rDate;Time;Latitude;Longitude;Speed [m/s]\r01.03.2024;00:59:58,5;48,5;-8,25;10,0\r",
      "sep=|\ntime | lat | lon | note | speed_mps\n2024-02-29 23:59:58.5 UTC | 48.5 | -8.25 | \"a|\n\"\"b\" | 10\n"};
  for (const std::string& text : texts) {
    const SensorLog log = Read(text, "Europe/Berlin");
    ASSERT_EQ(log.fixes.size(), 1) << text;
    EXPECT_EQ(log.fixes[0].time(), kLateEvening + 0.5) << text;
    EXPECT_EQ(log.fixes[0].lat(), 48.5);
    EXPECT_EQ(log.fixes[0].lon(), -8.25);
    EXPECT_DOUBLE_EQ(log.fixes[0].speed_mps(), 10);
    EXPECT_EQ(log.dropped.total(), 0);
  }
}

TEST_F(Readers, FixesAreSortedAndImpossibleOnesCounted) {
  const SensorLog log = Read(
      "time,lat,lon,course_deg\n1700000003,48,8,-1\n1700000001,48,8,90\n1700000001,48,8,90\n1700000002,0,0,\n"
      "1700000004,98,8,\n1700000005,,,\n1700000006,4");
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].course_deg(), 90);
  EXPECT_FALSE(log.fixes[1].has_course_deg());
  EXPECT_EQ(log.dropped.Describe(), "1 at 0, 0, 1 cut short, 1 no fix, 1 off the globe, 1 repeated time");
}

TEST_F(Readers, OneGarbledRowDoesNotCostALongLog) {
  std::string text = "time,speed_kmh\n";
  for (int row = 0; row < 100; ++row) text += fmt::format("{},{}\n", 1700000000 + row, row == 40 ? "3#6" : "36");
  const SensorLog log = Read(text);
  EXPECT_EQ(log.samples.size(), 99);
  EXPECT_EQ(log.dropped.Describe(), "1 unreadable (first on line 42)");
}

TEST_F(Readers, AMissingSpeedIsNotZero) {
  const SensorLog log = Read("time,speed_kmh,yaw_rate_dps\n1700000000,,1.5\n1700000001,0,\n");
  ASSERT_EQ(log.samples.size(), 2);
  EXPECT_FALSE(log.samples[0].has_speed_mps());
  EXPECT_TRUE(log.samples[1].has_speed_mps());
  EXPECT_FALSE(log.samples[1].has_yaw_rate_dps());
}

TEST_F(Readers, ATracksPositionsShowTheUnitOfItsSpeed) {
  EXPECT_NEAR(Read("time,lat,lon,speed\n1700000000,48,8,40\n1700000001,48.0001,8,40\n").fixes[0].speed_mps(), 11.11,
              0.01);
  EXPECT_FALSE(Read("time,lat,lon,speed\n1700000000,48,8,1\n1700000001,48,8,1\n").fixes[0].has_speed_mps());
}

TEST_F(Readers, ObdAppsCountSecondsFromAStart) {
  const SensorLog wide =
      Read("# StartTime = 02/29/2024 11:59:58.0000 PM\nTime (sec), Vehicle speed (MPH)\n1.5,10\n", "UTC");
  EXPECT_EQ(wide.samples.at(0).time(), kLateEvening + 1.5);
  EXPECT_DOUBLE_EQ(wide.samples.at(0).speed_mps(), 4.4704);

  const SensorLog tall = Read("SECONDS;PID;VALUE;UNITS\n86398;Engine RPM;900;rpm\n86398;Vehicle speed;36;km/h\n",
                              "+00:00", "2024-02-29 23-59-58.csv");
  ASSERT_EQ(tall.samples.size(), 1);
  EXPECT_EQ(tall.samples[0].time(), kLateEvening);
  EXPECT_DOUBLE_EQ(tall.samples[0].speed_mps(), 10);
}

TEST_F(Readers, WhatIsAmbiguousIsRefusedAndNotGuessed) {
  ExpectRefusal("time,lat,lon\n2024-02-29 12:00:00,48,8\n",
                ":2: the time '2024-02-29 12:00:00' names no zone; pass --timezone");
  ExpectRefusal("time,lat,lon\n01/02/2024 12:00:00,48,8\n", "either number could be the month");
  ExpectRefusal("time,lat,lon\n1.70925E+09,48,8\n", "has lost digits");
  ExpectRefusal("time,lat,lon\n29.02.2024 12:00,48,8\n", "has no seconds");
  ExpectRefusal("time,lat,lon\n12.5,48,8\n", "'12.5' is not a time");
  ExpectRefusal("time,lat,lon\n1700000000,48,5,8,25\n", "5 cells under 3 headings");
  ExpectRefusal("time,lat,lon\n1700000000,48X,8\n", "'48X' is not a number");
  ExpectRefusal("time,speed\n1700000000,48\n", "speed has no unit");
  ExpectRefusal("time,lat,lom\n1700000000,48,8\n", "no 'lon' column");
  ExpectRefusal("", "empty");
  EXPECT_THAT([] { return TimeReader("Europe/Berln"); }, ThrowsMessage<InputError>(HasSubstr("no known zone")));
}

TEST_F(Readers, DatesAreReadHoweverTheyAreWritten) {
  for (const char* text : {"2024-02-29T23:59:58Z", "20240229T235958Z", "2024/03/01 00:59:58", "2024:03:01 00:59:58",
                           "1.3.24 0:59:58", "01-Mar-2024 00:59:58.000", "March 1, 2024 12:59:58\u202fAM",
                           "Fri Mar 01 00:59:58 CET 2024", "Fri Mar 01 05:29:58 GMT+05:30 2024",
                           "Thu, 29 Feb 2024 15:59:58 -0800", "2/29/2024 11:59:58 PM UTC", "29/02/2024 23:59:58+00"}) {
    EXPECT_EQ(TimeReader("Europe/Berlin").Parse(text), kLateEvening) << text;
  }
  for (const char* text : {"2023-02-29 12:00:00Z", "2024-02-29 24:00:00Z", "2024-02-29", "12:00:00",
                           "24-02-29 12:00:00Z", "2024-02-29 13:00:00 PM", "2024-02-29 12:00:00Z or later"}) {
    EXPECT_EQ(TimeReader("UTC").Parse(text), std::nullopt) << text;
  }
  EXPECT_THAT([] { TimeReader("Europe/Berlin").Parse("2024-10-27 02:30:00"); },
              ThrowsMessage<InputError>(HasSubstr("the clocks change")));
}

TEST_F(Readers, TheFileOrElseTheFlagSettlesTheOrderOfDayAndMonth) {
  const std::string unsure = "time,speed_kmh\n01/03/2024 12:00:00 AM,36\n";
  EXPECT_EQ(Read(unsure + "29/02/2024 11:59:58 PM,36\n", "UTC").samples.at(1).time(), kLateEvening + 2);
  ExpectRefusal(unsure + "02/02/2024 12:00:00 AM,36\n", "pass --date-order");
  const auto time_by = [&](DateOrder order) {
    return ParseSensorLog(unsure, "log", TimeReader("UTC", order)).samples.at(0).time();
  };
  EXPECT_EQ(time_by(DateOrder::kDayFirst), kLateEvening + 2);
  EXPECT_EQ(FormatTime(time_by(DateOrder::kMonthFirst)), "2024-01-03 00:00:00 UTC");
}

TEST_F(Readers, ALongTableGivesAFixForEachTimeInAnyOrder) {
  const SensorLog log = Read(
      "time,parameter,value,unit\n1700000000,Latitude,48.5,\n1700000001,Latitude,48.5001,\n1700000000,Longitude,8,\n"
      "1700000001,Longitude,8,\n1700000001,Gear,D3,\n1700000001,Vehicle speed,10,mph\n");
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[1].lat(), 48.5001);
  EXPECT_DOUBLE_EQ(log.samples.at(0).speed_mps(), 4.4704);
}

TEST_F(Readers, ThousandsMayBeGroupedButALoneMarkIsDecimal) {
  for (const char* text : {"-1,234,567.5", "-1.234.567,5", "-1 234 567,5", "-1'234'567.5", "-1\u00a0234\u00a0567,5"}) {
    EXPECT_EQ(ParseNumber(text), -1234567.5) << text;
  }
  EXPECT_EQ(ParseNumber("1,250"), 1.25);
  for (const char* text : {"15.06.2025", "1,23.5", "1 2", "1.234.5"})
    EXPECT_EQ(ParseNumber(text), std::nullopt) << text;
}

TEST_F(Readers, TheOtherNumbersOfATableShowWhetherALoneMarkPartsThousands) {
  const auto first_height_m = [&](std::string_view rows) {
    return Read("time;lat;lon;height\n" + std::string(rows)).fixes.at(0).height_m();
  };
  EXPECT_EQ(first_height_m("1709251198;48.5;8.25;1,180\n"), 1180);
  EXPECT_EQ(first_height_m("1709251198;48,5;8,25;1.180\n"), 1180);
  EXPECT_EQ(first_height_m("1709251198;48,5;8,25;1,180\n"), 1.18);
  EXPECT_EQ(first_height_m("1709251198;48.5;8.25;1,180\n1709251199;48.5;8.25;1,2\n"), 1.18);
  EXPECT_EQ(first_height_m("1709251198;48.5;8.25;195,800\n"), 195.8);
  ExpectRefusal("time;lat;lon;height\n1709251198;48;8;1,180\n", ":2: '1,180' could be 1.18 or 1180");

  const SensorLog counted = Read("# StartTime = 2024-02-29 23:59:58Z\ntime,speed_kmh\n\"1,180\",36\n");
  EXPECT_EQ(counted.samples.at(0).time(), kLateEvening + 1180);
}

TEST_F(Readers, APositionMayNameItsHemispheresAndHaveMinutesAndSeconds) {
  for (const char* text :
       {"time,lat,lon\n1709251198,33.5S,W 70.75°\n", "time,lat,lon\n1709251198,33°30'00\"S,-70° 45.0'\n",
        "time,LATITUDE,N/S,LONGITUDE,E/W\n1709251198,33.5,S,70.75,W\n",
        "time,LATITUDE,N/S,LONGITUDE,E/W\n1709251198,-33.5,S,-70.75,W\n",
        "time,lat,GPSLatitudeRef,lon,GPSLongitudeRef\n1709251198,33.5,South,-70.75,West\n",
        "time,ns,lat,lon\n1709251198,123456789,-33.5,-70.75\n",
        "time,lat,lon,lat_ref,lon_ref\n1709251198,-33.5,-70.75,-33.4,n/a\n"}) {
    const v1::Fix fix = Read(text).fixes.at(0);
    EXPECT_EQ(std::pair(fix.lat(), fix.lon()), std::pair(-33.5, -70.75)) << text;
  }
  for (const char* lat : {"33.5E", "-33.5N", "33°70'", "33.5°30'"}) {
    ExpectRefusal(fmt::format("time,lat,lon\n1709251198,{},8\n", lat), "write degrees");
  }
}

TEST_F(Readers, AStrayQuoteSwallowsNoRows) {
  EXPECT_EQ(Read("time,speed_kmh,note\n1700000000,1,\"odd\n1700000001,2,\n1700000002,3,a \"b\" c\n").samples.size(), 3);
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

TEST_F(Readers, JumpsAndStalePositionsAreDroppedButTheAntimeridianIsNoJump) {
  const SensorLog log = Read(
      "time,lat,lon,speed_mps\n1700000000,-17,179.9998,10\n1700000001,-17,179.9999,10\n1700000001.5,-17,179.9999,10\n"
      "1700000002,-17.1,180,10\n1700000003,-17,-179.9999,10\n1700000004,-17,-179.9998,0\n1700000005,-17,-179.9998,0\n");
  EXPECT_EQ(log.fixes.size(), 5);
  EXPECT_EQ(log.dropped.Describe(), "1 impossible jump, 1 repeated position");
}

TEST_F(Readers, WhatIsPastALimitIsRefused) {
  ExpectRefusal("time,lat,lon\n" + std::string(70'000, '1'), ":2: the line is over the limit");
  std::string nested;
  for (int depth = 0; depth < 200; ++depth) nested += "<a>";
  ExpectRefusal(nested, "nested over 100 deep");
  EXPECT_THAT([&] { ParseRig(std::string(100'000, '['), "rig.yaml"); },
              ThrowsMessage<InputError>(HasSubstr("not sound YAML")));
  std::filesystem::resize_file(folder.Write("huge.csv", ""), std::uintmax_t{2} << 30);
  EXPECT_THAT([&] { ReadSensorLog(folder / "huge.csv"); }, ThrowsMessage<InputError>(HasSubstr("limit of 1024 MiB")));
}

TEST_F(Readers, RealReceiversAndAppsAreRead) {
  SKIP_WITHOUT(test::RealData("formats"));
  const std::map<std::string, std::size_t> counts = {{"nmea/backfilldate.nmea", 500},
                                                     {"nmea/nmea-rtk.log", 122},
                                                     {"nmea/pixel6.nmea", 48},
                                                     {"nmea/quectel-l76k-dual.log", 130},
                                                     {"gpx/around-visnjan-with-car.gpx", 104},
                                                     {"csv/torque.csv", 12}};
  for (const auto& [name, count] : counts)
    EXPECT_EQ(ReadSensorLog(test::RealData("formats/" + name)).fixes.size(), count) << name;
}

constexpr std::string_view kRig = R"(version: 1
gps_antenna: [0.6, 0, 1.5]
cameras:
- name: 'rear: #1'
  width: 640
  height: 480
  intrinsics: {fx: 600.125, fy: 601, cx: 320, cy: 240}
  distortion: [-0.2, 0.1, 1e-05, 0, 0.01]
  position: [-1.1, 0.9, 1.52]
  roll_deg: 0.5
  pitch_deg: 90
  yaw_deg: 180
)";

TEST_F(Readers, ARigIsWrittenAsItIsRead) {
  const v1::Rig rig = ReadRig(folder.Write("rig.yaml", Utf16(kRig)));
  ASSERT_EQ(rig.cameras_size(), 1);
  EXPECT_EQ(rig.cameras(0).name(), "rear: #1");
  EXPECT_EQ(rig.cameras(0).lens().fx(), 600.125);
  EXPECT_EQ(rig.cameras(0).lens().p1(), 1e-5);
  EXPECT_EQ(rig.cameras(0).position().y(), 0.9);
  EXPECT_EQ(rig.cameras(0).yaw_deg(), 180);
  EXPECT_EQ(ReadRig(folder.Write("again.yaml", FormatRig(rig))).DebugString(), rig.DebugString());
}

TEST_F(Readers, ARigHoldsAWideLensAndARollingShutter) {
  constexpr std::string_view kPlain = "[-0.2, 0.1, 1e-05, 0, 0.01]";
  for (const std::string lens : {"[0.1, 0, 0, 0.02]\n  distortion_model: fisheye", "[1, 2, 0, 0, 3, 4, 5, 6]"}) {
    const std::string text = std::string(kRig).replace(kRig.find(kPlain), kPlain.size(), lens + "\n  readout_ms: -8");
    const v1::Rig rig = ParseRig(text, "rig.yaml");
    EXPECT_EQ(rig.cameras(0).readout_ms(), -8);
    EXPECT_EQ(rig.cameras(0).wide_lens().is_fisheye(), lens.ends_with("fisheye"));
    EXPECT_EQ(rig.cameras(0).wide_lens().lens().fy(), 601);
    EXPECT_EQ(rig.cameras(0).lens().k1(), 0);
    EXPECT_EQ(ParseRig(FormatRig(rig), "again.yaml").DebugString(), rig.DebugString());
  }
}

TEST_F(Readers, ARigMayStateItsAccuracies) {
  const v1::Rig rig = ParseRig(std::string(kRig) + "  lens_accuracy_percent: 2\ngps_accuracy_m: 0.02\n", "rig.yaml");
  EXPECT_EQ(rig.gps_accuracy_m(), 0.02);
  EXPECT_EQ(rig.cameras(0).lens_accuracy_percent(), 2);
  EXPECT_EQ(ParseRig(FormatRig(rig), "again.yaml").DebugString(), rig.DebugString());
  EXPECT_THAT([] { ParseRig(std::string(kRig) + "gps_accuracy_m: 0\n", "rig.yaml"); },
              ThrowsMessage<InputError>(HasSubstr("gps_accuracy_m is 0, but must be from")));
}

TEST_F(Readers, ABrokenRigIsRefusedByLineAndKey) {
  const auto expect_refusal = [&](std::string_view right, std::string_view wrong, const std::string& message) {
    const std::string text = std::string(kRig).replace(kRig.find(right), right.size(), wrong);
    EXPECT_THAT([&] { ReadRig(folder.Write("rig.yaml", text)); }, ThrowsMessage<InputError>(HasSubstr(message)));
  };
  expect_refusal("pitch_deg", "pich_deg",
                 "rig.yaml:11: cameras[0] has the unknown key 'pich_deg'; did you mean 'pitch_deg'?");
  expect_refusal("roll_deg", "yaw_deg", "has 'yaw_deg' twice");
  expect_refusal("fx: 600.125, ", "", "cameras[0].intrinsics lacks 'fx'");
  expect_refusal("600.125", "4.5", "intrinsics.fx is 4.5, but must be from");
  expect_refusal("1.52", "152", "position[2] is 152");
  expect_refusal("1.52", "1,52", "must be [x, y, z]");
  expect_refusal("roll_deg: 0.5", "distortion_model: fisheye", "must be a fisheye's [k1, k2, k3, k4]");
  expect_refusal("640", ".nan", "width must be a number");
  expect_refusal("version: 1", "version: 2", "version must be 1");
  expect_refusal("1.5]", "1.5", "is not sound YAML");
  expect_refusal(kRig, "", "must be keys with values");
}

TEST_F(Readers, AFrameListTakesWindowsPathsAndMissingFiles) {
  const v1::Rig rig = ReadRig(folder.Write("rig.yaml", kRig));
  folder.Write("pictures/b.jpg", "12345");
  const FrameList list = ReadFrameList(
      folder.Write("frames.csv",
                   "time,camera,file\n1700000002,Rear: #1,pictures\\b.jpg\n1700000001,rear: #1,gone.jpg\n"),
      rig);
  ASSERT_EQ(list.frames.size(), 2);
  EXPECT_EQ(list.frames[1].bytes, 5);
  EXPECT_EQ(list.missing(), 1);
  EXPECT_THAT([&] { ReadFrameList(folder.Write("frames.csv", "time,camera,file\n1700000001,rear #1,a.jpg\n"), rig); },
              ThrowsMessage<InputError>(HasSubstr("frames.csv:2: the rig has no camera 'rear #1'; did you mean")));
}

}  // namespace
}  // namespace roadweave::drive
