#include "common/text/text.h"
#include "tests/drive/readers.h"

namespace roadweave::drive {
namespace {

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

TEST_F(Readers, ACellMayNameItsOwnUnit) {
  const SensorLog log = Read(
      "time,valid,lat,lon,height,speed,heading\n1700000000,SPS,48,8,\"1,000.0 ft\",36.0 km/h,90°\n"
      "1700000001,NO FIX,48,8,0 M,0 km/h,0\n1700000002,DGPS,48.0002,8,304.8 M,10m/s,90\n");
  ASSERT_EQ(log.fixes.size(), 2);
  for (const v1::Fix& fix : log.fixes) {
    EXPECT_DOUBLE_EQ(fix.height_m(), 304.8);
    EXPECT_DOUBLE_EQ(fix.speed_mps(), 10);
    EXPECT_EQ(fix.course_deg(), 90);
  }
  EXPECT_THAT(log.notes, testing::IsEmpty());
  EXPECT_DOUBLE_EQ(Read("time,speed\n1700000000,10 mph\n").samples.at(0).speed_mps(), 4.4704);
  ExpectRefusal("time,speed\n1700000000,10 rpm\n", "is not a number");
}

TEST_F(Readers, CarScannersOwnSpeedIsFoundInAnyLanguage) {
  std::string text = "SECONDS;PID;VALUE;UNITS;LATITUDE;LONGTITUDE\n";
  for (int second = 0; second < 4; ++second) {
    for (const auto& [name, value] : {std::pair("Максимальная скорость", 90.0),
                                      {"Скорость (GPS)", 9.0 * second},
                                      {"Средняя скорость", 7.3 * second},
                                      {"Скорость автомобиля", 36.0 + second}}) {
      text += fmt::format("{};{};{};км/ч;{};8\n", second, name, value, 48 + 1e-4 * second);
    }
  }
  const SensorLog log = Read(text, "UTC", "2024-03-01 00-00-00.csv");
  EXPECT_EQ(log.fixes.size(), 4);
  ASSERT_EQ(log.samples.size(), 4);
  for (int i = 0; i < 4; ++i) EXPECT_DOUBLE_EQ(log.samples[i].speed_mps(), (36 + i) / 3.6);
  EXPECT_THAT(log.notes, testing::ElementsAre(HasSubstr("'Скорость автомобиля' is taken")));
}

}  // namespace
}  // namespace roadweave::drive
