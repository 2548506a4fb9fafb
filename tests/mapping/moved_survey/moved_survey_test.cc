#include <cmath>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/geo/earth.h"
#include "common/geometry/transform.h"
#include "mapping/condition/model/surface.h"
#include "mapping/condition/move_survey.h"
#include "mapping/condition/survey.h"
#include "mapping/fusion/fusion.h"
#include "mapping/odometry/odometry.h"
#include "mapping/surface/reconstruction.h"
#include "sim/drive.h"

namespace roadweave::condition {
namespace {

// As alignment might: metres away, turned, tilted and gently bent.
v1::Poses Bent(v1::Poses poses) {
  const Eigen::Isometry3d earth_from_start = EarthFromVehicle(poses.owned(0));
  for (v1::Pose& pose : *poses.mutable_owned()) {
    const Eigen::Isometry3d in_start = earth_from_start.inverse() * EarthFromVehicle(pose);
    const double along_m = in_start.translation().x();
    const Eigen::Isometry3d bend =
        MakeTransform(RotationFromAngles(0.01 + 3e-4 * along_m, -0.02, 0.03), {2 + 0.002 * along_m, -3, 1.5});
    MovePose(earth_from_start * bend * in_start, pose);
  }
  return poses;
}

TEST(MovedSurvey, LiesWhereASurveyMadeWithTheNewPosesDoes) {
  const sim::Drive drive({.road = {.length_m = 10, .pothole_spacing_m = 4}, .rig = sim::DownwardRig(400)});
  const v1::Segment segment = drive.MakeSegment();
  const v1::Motion motion = odometry::Track(segment);
  const v1::Strips strips = reconstruction::BuildStrips(segment, motion);
  const v1::Poses fused = fusion::Fuse({&motion, 1}, fusion::WindowAt(0), {}, {}).at(0);
  const v1::Poses aligned = Bent(fused);
  const v1::Survey made = SurveySegment(reconstruction::Place(strips, fused), fused);

  const v1::Survey moved = MoveSurvey(made, fused, aligned);

  const v1::Survey anew = SurveySegment(reconstruction::Place(strips, aligned), aligned);
  const Lane moved_lane(moved.axis());
  const Lane new_lane(anew.axis());
  const Surface moved_heights(moved.heights());
  const Surface new_heights(anew.heights());
  double squares = 0;
  int compared = 0;
  for (double along_m = moved.seen_from_m(); along_m < moved.seen_to_m(); along_m += 0.05) {
    for (double left_m = -2; left_m < 2; left_m += 0.05) {
      const LanePoint there = new_lane.PointOf(moved_lane.PlaceOf({along_m, left_m}));
      const double apart_m = moved_heights.HeightAt({along_m, left_m}) - new_heights.HeightAt(there);
      if (std::isnan(apart_m)) continue;
      squares += apart_m * apart_m;
      ++compared;
    }
  }
  EXPECT_GT(compared, 3000);
  EXPECT_LT(std::sqrt(squares / compared), 0.001);

  ASSERT_GT(anew.potholes_size(), 0);
  ASSERT_EQ(moved.potholes_size(), anew.potholes_size());
  const auto front_of = [](const v1::LaneLine& rim) { return *std::ranges::max_element(rim.along_m()); };
  for (int i = 0; i < anew.potholes_size(); ++i) {
    const LanePoint there = new_lane.PointOf(moved_lane.PlaceOf({front_of(moved.potholes(i).rim()), 0}));
    EXPECT_NEAR(there.along_m, front_of(anew.potholes(i).rim()), 0.02) << "a cell or so";
  }

  EXPECT_EQ(MoveSurvey(made, fused, fused).SerializeAsString(), made.SerializeAsString());
  EXPECT_THROW(MoveSurvey(made, fused, {}), InputError);
}

}  // namespace
}  // namespace roadweave::condition
