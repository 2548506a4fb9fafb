#pragma once

#include "mapping/odometry/downward/bundle.h"
#include "mapping/odometry/downward/ground_view.h"

namespace roadweave::odometry {

struct AdjustmentOptions {
  // How far a calibrated lens is expected to be from its stated values. The first two are shares of the focal length.
  double focal_sigma = 0.002;
  double centre_sigma = 0.001;
  double radial_sigma = 0.005;
  // Tight, because over a flat road one tangential term looks just like a steady turn. Fusion, which has GPS, finds it.
  double tangential_sigma = 5e-5;

  // A camera that moves parallel to the road cannot tell an error of its radial distortion from a road that curls up
  // or down, so the lens is chosen to leave the road level on average, to within a usual vertical curve.
  double curl_sigma_per_m = 4e-4;

  // How far one point may be from the camera's stated height, as a share of it. It sets the scale and keeps it from
  // drifting, and is too weak to flatten anything.
  double height_sigma = 0.05;

  // The sensor fixes the shape of its pixels. Were it free, it would take up the grain's shift on a wet road, and bow
  // the road from side to side.
  double aspect_sigma = 1e-4;
};

// How far a chain may still curl after adjustment, per metre. Over a short one the body's sway would pass for a curl,
// so it is held less firmly.
double CurlSigmaPerM(const AdjustmentOptions& options, const Bundle& bundle);

// Refines the poses, the points and the lens together, and drops the observations that do not fit.
void Adjust(const GroundView& view, const AdjustmentOptions& options, Bundle& bundle);
// The same, more cheaply, for an adjusted bundle that has gained observations.
void Readjust(const GroundView& view, const AdjustmentOptions& options, Bundle& bundle);

}  // namespace roadweave::odometry
