#pragma once

#include <vector>

#include "mapping/odometry/forward/five_point.h"
#include "mapping/odometry/forward/scale.h"
#include "mapping/vision/forward_view/forward_view.h"

// Lines along the road, a logo and reflections in the windscreen match at any step, so a good fit proves little.
namespace roadweave::odometry::forward {

// The most that tyres give, in braking or in a bend.
inline constexpr double kGripMps2 = 10;

// Whether the log puts most frames so far apart that a match between them could not be told from a false one.
bool AreTooFarApart(const CameraFrames& frames, const Travel& travel, const ForwardView& view);

// Whether a vehicle on a road can turn and head so.
bool IsDrivable(const Step& step, const ForwardView& view);

// Whether one speed can follow another within this time.
bool MayFollow(double speed_mps, double speed_before_mps, double duration_s);

// Whether the link's length can be the one that the log gives, if it gives one, even with a poorly measured rig.
bool AgreesWithLog(const Link& link, double start_time);

// Whether the corners that the rig expects on the road nearby are found there, rather than beneath it.
bool CornersLieOnRoad(const std::vector<RayPair>& pairs, const Step& step, double camera_height_m);

// Whether most of a chain's steps agree with the log, and have lengths, as they were solved, that the pictures bear
// out: by corners that keep their ranges from step to step, or by the road.
bool IsBorneOut(const std::vector<Link>& links, const Lengths& lengths, const ForwardView& view);

}  // namespace roadweave::odometry::forward
