#include <sys/resource.h>

#include "common/text/natural_order.h"
#include "drive/drive_folder.h"
#include "drive/rig_file.h"
#include "tests/drive/readers.h"
#include "tests/support/recording_writers.h"

namespace roadweave::drive {
namespace {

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

TEST_F(Readers, AFormatThatIsNotReadIsNamed) {
  using namespace std::string_literals;
  ExpectRefusal("\x0e\x10\x43\x08\0\0\0\0.FIT\0\0"s, "Garmin FIT");
  ExpectRefusal("PK\x03\x04\x14\0\0\0"s, "ZIP archive");
  ExpectRefusal(R"({"type": "FeatureCollection", "time": 1})", "GeoJSON");
  ExpectRefusal("<osm><node lat='1' lon='1'/></osm>", "XML of the kind 'osm'");
  ExpectRefusal("\x01\x02\0\x03\x04\x05"s, "binary, and of no known kind");
  EXPECT_THAT([&] { Read("\xb5\x62\x02\x15\0\0\x17\x47"s, "", "raw.ubx"); },
              ThrowsMessage<InputError>(HasSubstr("NAV-PVT")));
}

TEST_F(Readers, UbxGivesAFixsQualityAndDropsWhatIsVoidOrDamaged) {
  const std::vector<test::WrittenFix> fixes = test::NorthwardFixes(5);
  std::string damaged = test::UbxPvt(fixes[4]);
  damaged[30] ^= 1;
  const SensorLog log = Read(test::UbxPvt(fixes[0], 3, '\x83') + test::UbxPvt(fixes[1], 2) + test::UbxPvt(fixes[2], 1) +
                             test::UbxPvt(fixes[3], 3, 0) + damaged);
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].quality(), v1::Fix::RTK_FIXED);
  EXPECT_EQ(log.fixes[0].height_m(), 100);
  EXPECT_EQ(log.fixes[0].accuracy_m(), 1.5);
  EXPECT_FALSE(log.fixes[1].has_height_m());
  EXPECT_EQ(log.dropped.Describe(), "1 bad checksum, 2 no fix");
}

long PeakKilobytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

TEST_F(Readers, PaddingAndHugeSettingsCostLittleMemory) {
  const long before_kb = PeakKilobytes();
  std::filesystem::resize_file(folder.Write("gps.nmea", test::RmcSentence({})), 300 << 20);
  EXPECT_EQ(ReadSensorLog(folder / "gps.nmea").fixes.size(), 1);
  std::string list = "cameras: [";
  while (list.size() < 4'000'000) list += "1,";
  EXPECT_THAT([&] { ReadRig(folder.Write("rig.yaml", list + "]")); },
              ThrowsMessage<InputError>(HasSubstr("over the limit of 100000 values")));
  EXPECT_LT(PeakKilobytes() - before_kb, 100'000);
}

TEST_F(Readers, AFoldersNameIsUtf8AndItsImportsWarningsAreItsOwn) {
  folder.Write("S\374d/rig.yaml", "version: 1\ngps_antenna: [0, 0, 1]\n");
  folder.Write("S\374d/gps.kml", test::KmlTrack(test::NorthwardFixes(3)));
  folder.Write("S\374d/import-warnings.txt", "one\r\n\r\nclip \374\r\n");
  ASSERT_THAT(DriveFoldersIn(folder.path()), testing::ElementsAre(folder / "S\374d"));
  const DriveFolder drive = ReadDriveFolder(folder / "S\374d");
  EXPECT_EQ(drive.name, "Süd");
  EXPECT_THAT(drive.warnings, testing::ElementsAre("one", "clip ü"));
}

TEST(NaturalOrder, IsThatInWhichCamerasNameFiles) {
  const std::vector<std::filesystem::path> sorted = {"9/z.jpg",        "10/a9.jpg",       "10/a10.jpg",
                                                     "10/a10 (2).jpg", "10/a10 (10).jpg", "10/a11.JPG"};
  std::vector<std::filesystem::path> files(sorted.rbegin(), sorted.rend());
  SortNaturally(files);
  EXPECT_EQ(files, sorted);
}

}  // namespace
}  // namespace roadweave::drive
