#include "drive/import/footage/photograph_times.h"

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "drive/import/footage/footage.h"
#include "drive/logs/gps_time.h"
#include "tests/support/exif_writer.h"
#include "tests/support/files.h"
#include "tests/support/recording_writers.h"

namespace roadweave::footage {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// 2024-02-29 12:00:00 UTC.
constexpr double kFirstShot = 1709208000;

// Four a second, on the move, by a clock that is an hour ahead.
std::vector<Exif> Series(const std::string& zone, const std::function<double(double time)>& gps_time) {
  std::vector<Exif> series;
  for (int i = 0; i < 24; ++i) {
    series.push_back({.taken = fmt::format("2024:02:29 13:00:{:05.2f}", i / 4.0),
                      .zone = zone,
                      .gps_time = gps_time(kFirstShot + i / 4.0),
                      .fix = v1::Fix()});
    series.back().fix->set_lat(48 + 2e-5 * i);
  }
  return series;
}

void ExpectFourASecond(const PhotographTimes& times, int first = 0) {
  for (std::size_t i = 0; i < times.taken.size(); ++i) {
    EXPECT_NEAR(times.taken[i].value(), kFirstShot + (first + i) / 4.0, 1e-6) << i;
    EXPECT_NEAR(times.fixed[i], kFirstShot + (first + i) / 4.0, 1e-6) << i;
  }
}

TEST(PhotographTimes, AGpsDateThatIs1024WeeksOldIsCorrected) {
  const PhotographTimes times =
      TimePhotographs(Series("", [](double time) { return time - drive::kGpsEraS; }), TimeReader());
  ExpectFourASecond(times);
  EXPECT_THAT(times.warnings, ElementsAre(HasSubstr("1024 weeks")));
}

TEST(PhotographTimes, AGpsTimeThatStandsStillIsNotBelieved) {
  const auto frozen = [](double) { return kFirstShot - 400; };
  const PhotographTimes times = TimePhotographs(Series("+01:00", frozen), TimeReader());
  ExpectFourASecond(times);
  EXPECT_THAT(times.warnings, ElementsAre(HasSubstr("stands still")));
  EXPECT_THAT([&] { TimePhotographs(Series("", frozen), TimeReader()); },
              testing::ThrowsMessage<InputError>(HasSubstr("--timezone")));
}

TEST(PhotographTimes, AGpsTimeThatLagsGivesOnlyTheZone) {
  ExpectFourASecond(
      TimePhotographs(Series("", [](double time) { return 2 * std::floor((time + 0.3) / 2); }), TimeReader()));
}

TEST(PhotographTimes, AFractionThatIsAlwaysZeroIsNone) {
  std::vector<Exif> series;
  for (int i = 2; i < 15; ++i) series.push_back({.taken = fmt::format("2024:02:29 12:00:0{}.00", i / 4)});
  ExpectFourASecond(TimePhotographs(series, TimeReader("UTC")), 2);
}

std::string PhotographTaken(const std::string& time, const std::string& fraction) {
  test::ExifWriter exif;
  exif.Text(test::ExifWriter::kPhoto, 0x9003, time);
  exif.Text(test::ExifWriter::kPhoto, 0x9011, "+01:00");
  exif.Text(test::ExifWriter::kPhoto, 0x9291, fraction);
  return exif.Into(EncodeJpeg(cv::Mat1b(32, 32, 100), 50));
}

TEST(PhotographTimes, AFractionOrAZoneMayBeGivenTwice) {
  for (const char* end : {"", ".25", ".250+01:00", "+01:00"}) {
    const Exif exif = ParseExif(PhotographTaken(std::string("2024:02:29 13:00:00") + end, "250000"));
    EXPECT_EQ(TimeReader().Parse(exif.taken + exif.zone), kFirstShot + 0.25) << end;
  }
}

TEST(Photographs, ComeInTheOrderOfTheirNumbersWithPositionsFromXmp) {
  const test::ScratchFolder folder;
  const std::vector<test::WrittenFix> fixes = test::NorthwardFixes(4, {.speed_mps = 2});
  const std::vector<std::string> names = {"IMG_9", "IMG_9 (1)", "IMG_10", "IMG_11"};
  for (int i = 0; i < 4; ++i) {
    std::string file = PhotographTaken("2024:02:29 13:00:00", "00");
    const std::string xmp = test::XmpPacket(fixes[i]);
    if (i % 2 == 0) file.insert(2, "\xff\xe1" + test::BigEndianWord(xmp.size() + 2).substr(2) + xmp);
    if (i % 2 == 1) folder.Write(names[i] + ".xmp", xmp);
    folder.Write(names[i] + ".jpg", file);
  }
  const std::vector<v1::Fix> read = Open({folder.path()}, TimeReader())->facts().track.fixes;
  ASSERT_EQ(read.size(), 4);
  for (int i = 0; i < 4; ++i) {
    EXPECT_EQ(read[i].time(), kFirstShot + i / 4.0);
    EXPECT_NEAR(read[i].lat(), fixes[i].lat, 1e-8);
  }
}

}  // namespace
}  // namespace roadweave::footage
