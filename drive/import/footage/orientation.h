#pragma once

#include <opencv2/core.hpp>

namespace roadweave::footage {

// What makes a stored picture upright, in this order.
struct Orientation {
  bool transpose = false;
  bool mirror_x = false;
  bool mirror_y = false;

  // From EXIF's numbers 1 to 8. Any other means upright.
  static Orientation FromExif(int number) {
    return {.transpose = number >= 5 && number <= 8,
            .mirror_x = number == 2 || number == 3 || number == 6 || number == 7,
            .mirror_y = number == 3 || number == 4 || number == 7 || number == 8};
  }

  cv::Size Upright(cv::Size stored) const { return transpose ? cv::Size(stored.height, stored.width) : stored; }

  cv::Mat Upright(cv::Mat picture) const {
    if (picture.empty()) return picture;
    if (transpose) picture = picture.t();
    if (mirror_x) cv::flip(picture, picture, 1);
    if (mirror_y) cv::flip(picture, picture, 0);
    return picture;
  }

  // Where the stored picture's "down" points.
  cv::Vec2d ReadoutDirection() const {
    return transpose ? cv::Vec2d(mirror_x ? -1 : 1, 0) : cv::Vec2d(0, mirror_y ? -1 : 1);
  }
};

}  // namespace roadweave::footage
