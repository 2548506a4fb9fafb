#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "common/geo/grid.h"

// Readers of the files that `process` has just written, so that the page shows what a user of them would find.
namespace roadweave::local {

struct TrackPoint {
  double time = 0;
  MapPoint at;
  double distance_m = 0;
  double sigma_m = 0;
  double sigma_height_m = 0;
};

class Track {
 public:
  // In the UTM zone of its start.
  explicit Track(const std::filesystem::path& trajectory_csv);

  const Projection& projection() const { return projection_; }
  const std::vector<TrackPoint>& points() const { return points_; }

  bool Spans(double time) const { return points_.front().time <= time && time <= points_.back().time; }
  // Its place and distance at a time, or at the nearer end.
  TrackPoint At(double time) const;

 private:
  Projection projection_;
  std::vector<TrackPoint> points_;
};

class Orthophoto {
 public:
  // Shows nothing if the file is not there, or is in another CRS than this.
  Orthophoto(std::filesystem::path vrt, int epsg);

  // A JPEG as a data URI, with `detail` pixels each way to a cell of the grid. Empty if it would show nothing. Several
  // threads may call it at once.
  std::string Picture(const Grid& grid, int detail = 1) const;

 private:
  std::filesystem::path vrt_;
  int epsg_;
};

}  // namespace roadweave::local
