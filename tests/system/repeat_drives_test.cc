#include <sstream>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "common/geo/projection.h"
#include "sim/folder.h"
#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

// One pass over the same seven metres, with a GPS error of its own.
class Pass {
 public:
  Pass(std::uint64_t seed, int day) : truth_(ScenarioOf(seed, day)) {
    sim::WriteDriveFolder(truth_, folder_ / "drive");
  }

  void UploadTo(const System& system) {
    const Finished upload = system.Run({"upload", folder_ / "drive", "--wait"});
    ASSERT_EQ(upload.status, 0) << upload.error;
    id_ = upload.out.substr(0, upload.out.find('\n'));
  }

  // How far the served pose in the middle of the drive is from the true one: east, north and up.
  Eigen::Vector3d ErrorIn(const System& system) const {
    const std::string csv = system.Get("/v1/drives/" + id_ + "/trajectory.csv").body;
    std::istringstream row(csv.substr(csv.find('\n', csv.size() / 2)));
    double time = 0;
    LatLon served;
    double height_m = 0;
    char comma = 0;
    row >> time >> comma >> served.lat >> comma >> served.lon >> comma >> height_m;
    const v1::Pose pose = truth_.PoseAt(time);
    const Projection utm = UtmAround(served);
    const MapPoint found = utm.forward(served);
    const MapPoint really = utm.forward({pose.lat(), pose.lon()});
    return {found.x - really.x, found.y - really.y, height_m - pose.height_m()};
  }

 private:
  static sim::Scenario ScenarioOf(std::uint64_t seed, int day) {
    sim::Scenario scenario = {.road = {.length_m = 7}, .rig = sim::DownwardRig(400)};
    scenario.seed = seed;
    scenario.gps.rate_hz = 10;
    scenario.start_time += day * 86'400;
    return scenario;
  }

  sim::Drive truth_;
  ScratchFolder folder_;
  std::string id_;
};

TEST(RepeatDrives, AnEarlierPassThatArrivesLaterIsTiedInAndTheTilesFollow) {
  const System system;
  Pass july(1, 30);
  Pass june(2, 0);
  july.UploadTo(system);
  const Eigen::Vector3d alone = july.ErrorIn(system);

  june.UploadTo(system);

  EXPECT_GT((july.ErrorIn(system) - alone).norm(), 0.2);
  EXPECT_LT((july.ErrorIn(system) - june.ErrorIn(system)).norm(), 0.05);
  // Both days' tiles now lie on one road, so the later day's cover hardly more than the earlier one's.
  const auto bounds = [&](const std::string& date) {
    return nlohmann::json::parse(system.Get("/v1/tiles/ortho.json?date=" + date).body)["bounds"]
        .get<std::vector<double>>();
  };
  constexpr double kHalfAMetreDeg = 6e-6;
  EXPECT_THAT(bounds("2025-07-15"), testing::Pointwise(testing::DoubleNear(kHalfAMetreDeg), bounds("2025-06-15")));
}

}  // namespace
}  // namespace roadweave::test
