#include "common/text/text.h"
#include "tests/drive/readers.h"

namespace roadweave::drive {
namespace {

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

TEST_F(Readers, AZonesAbbreviationOutranksTheFlag) {
  for (const char* zone : {"", "UTC", "Asia/Tokyo"}) {
    for (const char* text :
         {"Fri Mar 01 00:59:58 CET 2024", "Thu Feb 29 19:59:58 EDT 2024", "2024-03-01 10:29:58 ACDT"}) {
      EXPECT_EQ(TimeReader(zone).Parse(text), kLateEvening) << text << zone;
    }
  }
  EXPECT_EQ(TimeReader("Europe/Berlin").Parse("2024-10-27 02:30:00 CET"), TimeReader().Parse("2024-10-27 01:30:00Z"));
}

TEST_F(Readers, TheFlagChoosesAmongAnAbbreviationsMeanings) {
  EXPECT_EQ(TimeReader("Asia/Kolkata").Parse("2024-03-01 05:29:58 IST"), kLateEvening);
  EXPECT_EQ(TimeReader("+08:00").Parse("2024-03-01 07:59:58 CST"), kLateEvening);
  EXPECT_EQ(TimeReader("Asia/Manila").Parse("2024-03-01 07:59:58 PST"), kLateEvening);
  EXPECT_EQ(TimeReader("+04:00").Parse("2024-03-01 03:59:58 QQT"), kLateEvening);
  EXPECT_THAT([] { TimeReader("UTC").Parse("2024-03-01 05:29:58 IST"); },
              ThrowsMessage<InputError>(HasSubstr("+05:30 or +02:00 or +01:00")));
  EXPECT_THAT([] { TimeReader("UTC").Parse("2024-03-01 03:59:58 QQT"); },
              ThrowsMessage<InputError>(HasSubstr("is unknown")));
}

TEST_F(Readers, DatesAndTimesMayHaveNoSeparators) {
  using namespace std::string_literals;
  for (const std::string& text :
       {"INDEX,TAG,DATE,TIME,speed_kmh\n1\0\0,T,240229,235958,36\0\0\n"s,
        "date,time,speed_kmh\n20240229,235958.0,36\n"s, "date,time,speed_kmh\n20240229,23:59:58,36\n"s,
        "date,time,speed_kmh\n2024/02/29,235958,36\n"s, "time,speed_kmh\n20240229235958,36\n"s,
        "time,speed_kmh\n20240229235958000,36\n"s}) {
    const SensorLog log = Read(text, "UTC");
    EXPECT_EQ(log.samples.at(0).time(), kLateEvening) << text;
    EXPECT_THAT(log.notes, testing::IsEmpty());
  }
  const std::string unsure = "date,time,speed_kmh\n10324,2,36\n";
  EXPECT_THAT(Read(unsure, "UTC").notes, testing::ElementsAre(HasSubstr("taken for 2001-03-24")));
  EXPECT_EQ(ParseSensorLog(unsure, "log", TimeReader("UTC", DateOrder::kDayFirst)).samples.at(0).time(),
            kLateEvening + 4);
}

TEST_F(Readers, PhyphoxCountsFromEachStartInItsFolder) {
  constexpr std::string_view kLocation =
      "\"Time (s)\";\"Latitude (°)\";\"Longitude (°)\";\"Direction "
      "(°)\"\n5,0E-1;4,8E1;8,0E0;NaN\n1,15E1;4,8E1;8,0E0;9,0E1\n";
  ExpectRefusal(kLocation, "keep phyphox's folder meta");
  folder.Write("meta/time.csv",
               "\"event\";\"experiment time\";\"system time\"\n\"START\";0,0E0;1709251198,000\n"
               "\"PAUSE\";1,0E1;1709251208,000\n\"START\";1,0E1;1709251298,000\n");
  const SensorLog log = Read(kLocation);
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].time(), kLateEvening + 0.5);
  EXPECT_EQ(log.fixes[1].time(), kLateEvening + 101.5);
  EXPECT_EQ(log.fixes[1].course_deg(), 90);
}

TEST_F(Readers, TheVehiclesSpeedsGoOnWhileGpsTimeStandsStill) {
  const SensorLog log = Read(
      "GPS Time,Device Time,Latitude,Longitude,Speed (OBD)(km/h)\n"
      "Thu Feb 29 23:59:58 GMT 2024,29-févr.-2024 23:59:58.300,48,8,36\n"
      "Thu Feb 29 23:59:58 GMT 2024,29-févr.-2024 23:59:59.300,48,8,36\n"
      "-,01-mars-2024 00:00:00.300,-,-,36\n"
      "Fri Mar 01 00:00:01 GMT 2024,01-mars-2024 00:00:01.400,48.0003,8,36\n");
  EXPECT_EQ(log.fixes.size(), 2);
  ASSERT_EQ(log.samples.size(), 4);
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(log.samples[i].time(), kLateEvening + i, 1e-6);
}

}  // namespace
}  // namespace roadweave::drive
