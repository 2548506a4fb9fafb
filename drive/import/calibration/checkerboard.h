#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <opencv2/core/types.hpp>

#include "common/camera/lens.h"

namespace roadweave::calibration {

struct Board {
  // The corners at which four squares meet.
  cv::Size inner_corners;
  double square_m = 0;
};

struct BoardView {
  std::filesystem::path file;
  // The user says that the board lies on the road, and the camera is in its place on the vehicle.
  bool on_ground = false;
  std::vector<cv::Point2f> corners;
};

struct Ground {
  // In the camera's optical frame.
  Eigen::Vector3d up;
  double height_m = 0;
  double sigma_m = 0;
  int boards = 0;
};

struct BoardFit {
  Lens lens;
  int views = 0;
  double rms_px = 0;
  double focal_sigma_px = 0;
  // From the views that are said to be on the ground, or else from three or more that are found to share a plane.
  std::optional<Ground> ground;
  // What would make it better, for people.
  std::vector<std::string> advice;
};

// Finds the board's corners in each view's picture, and returns the pictures' usual size. Throws InputError for a file
// that is no picture, or differs from the first's size by over two pixels.
cv::Size FindCorners(const Board& board, std::vector<BoardView>& views);

// Throws InputError if too few views have corners.
BoardFit FitBoards(const Board& board, std::vector<BoardView> views, cv::Size size);

}  // namespace roadweave::calibration
