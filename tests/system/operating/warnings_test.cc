#include <fstream>

#include <nlohmann/json.hpp>
#include <opencv2/imgcodecs.hpp>

#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

class DriveWarnings : public testing::Test {
 protected:
  DriveWarnings() { sim::WriteDriveFolder(sim::Drive(ShortDrive()), drive); }

  std::vector<std::filesystem::path> Pictures() const {
    std::vector<std::filesystem::path> pictures(std::filesystem::directory_iterator(drive / "down"), {});
    std::ranges::sort(pictures);
    return pictures;
  }

  // Those of `process`, once the services are seen to give the same wherever they show them.
  Words WarningsEverywhere() {
    Succeed(RunRoadweave({"process", drive, "-o", folder / "out"}));
    Words warnings = nlohmann::json::parse(ReadFile(folder / "out/report.json")).at("warnings");
    upload = system.Run({"upload", drive, "--wait"});
    const std::string id = Succeed(upload);

    EXPECT_EQ(nlohmann::json::parse(system.Get("/v1/drives/" + id).body).at("warnings").get<Words>(), warnings);
    const std::string status = system.Run({"status"}).out;
    for (const std::string& warning : warnings) {
      EXPECT_THAT(status, HasSubstr("  ! " + warning + "\n"));
      EXPECT_THAT(upload.error, HasSubstr("warning: " + warning + "\n"));
    }
    EXPECT_EQ(std::ranges::count(upload.error, '\n'), warnings.size() + 2) << upload.error;
    EXPECT_THAT(status, Not(HasSubstr("OUTDATED")));
    return warnings;
  }

  const ScratchFolder folder;
  const std::filesystem::path drive = folder / "drive";
  System system;
  Finished upload;
};

TEST_F(DriveWarnings, ASoundDriveHasNone) {
  EXPECT_THAT(WarningsEverywhere(), IsEmpty());
  EXPECT_THAT(upload.error, HasSubstr("It is on the map"));
}

TEST_F(DriveWarnings, OfTheFolderAndOfItsFramesReachTheServersUsers) {
  std::filesystem::remove(Pictures().back());
  std::ofstream(drive / "frames.csv", std::ios::app) << "never,down,nothing.jpg\n";

  const Words warnings = WarningsEverywhere();

  EXPECT_THAT(warnings, Contains(HasSubstr("frames.csv: dropped")));
  EXPECT_THAT(warnings, Contains(HasSubstr("frames are missing")));
  EXPECT_THAT(system.LogOf("odometry"), testing::ContainsRegex(R"("job ended".*"unusable":1,.*"warnings":"1 of)"));
}

TEST_F(DriveWarnings, AnAllBlackDriveIsNotSaidToBeOnTheMap) {
  for (const std::filesystem::path& picture : Pictures()) cv::imwrite(picture, 0 * cv::imread(picture));

  EXPECT_THAT(WarningsEverywhere(), Contains(HasSubstr("no road was reconstructed")));
  EXPECT_THAT(upload.error, Not(HasSubstr("on the map")));
}

}  // namespace
}  // namespace roadweave::test
