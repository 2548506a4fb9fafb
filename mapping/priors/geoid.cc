#include "mapping/priors/geoid.h"

#include <memory>
#include <mutex>
#include <stdexcept>

#include <cpl_error.h>
#include <ogr_spatialref.h>

namespace roadweave {
namespace {

std::unique_ptr<OGRCoordinateTransformation> EllipsoidalFromSeaLevel() {
  OGRSpatialReference sea_level;
  OGRSpatialReference ellipsoidal;
  sea_level.SetFromUserInput("EPSG:4326+5773");
  ellipsoidal.SetFromUserInput("EPSG:4979");
  OGRCoordinateTransformationOptions options;
  // Without its grid PROJ would otherwise hand the height back unchanged, up to 100 m wrong.
  options.SetBallparkAllowed(false);
  return std::unique_ptr<OGRCoordinateTransformation>(
      OGRCreateCoordinateTransformation(&sea_level, &ellipsoidal, options));
}

}  // namespace

double GeoidHeightAt(double lat, double lon) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  // Never destroyed: at exit, PROJ's context may be gone first.
  static OGRCoordinateTransformation* const transformation = EllipsoidalFromSeaLevel().release();

  double height_m = 0;
  if (transformation == nullptr || !transformation->Transform(1, &lat, &lon, &height_m)) {
    throw std::runtime_error("PROJ cannot read the EGM96 geoid; install the package proj-data");
  }
  return height_m;
}

}  // namespace roadweave
