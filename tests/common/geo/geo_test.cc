#include <gtest/gtest.h>

#include "common/geo/grid.h"

namespace roadweave {
namespace {

// The expected coordinates are those of PROJ.
TEST(Projection, UtmKeepsItsZoneAcrossTheEquatorAndTheZonesEdge) {
  const Projection utm = UtmAround({.lat = -0.5, .lon = 35.9});
  EXPECT_EQ(utm.epsg, 32736);
  const MapPoint point = utm.forward({.lat = 0.25, .lon = 36.5});
  EXPECT_NEAR(point.x, 889702.7565, 1e-3);
  EXPECT_NEAR(point.y, 10027684.4981, 1e-3);
}

TEST(Projection, WebMercatorGoesBothWays) {
  const MapPoint point = WebMercator().forward({.lat = 49, .lon = -8.5});
  EXPECT_NEAR(point.x, -946215.6717, 1e-3);
  EXPECT_NEAR(point.y, 6274861.3940, 1e-3);
  EXPECT_NEAR(FromWebMercator(point).lat, 49, 1e-12);
  EXPECT_NEAR(FromWebMercator(point).lon, -8.5, 1e-12);
}

TEST(Grid, RowsOfSquaresAndOfCellsCountSouthward) {
  const MapPoint centre = GridOf({.column = 2, .row = -3}, 10, 5).CentreOf(0, 1);
  EXPECT_EQ(centre.x, 21);
  EXPECT_EQ(centre.y, 27);
}

}  // namespace
}  // namespace roadweave
