#pragma once

#include <filesystem>

#include <opencv2/core/mat.hpp>

namespace roadweave::footage {

// One picture as it is stored, however a viewer would turn it.
struct Still {
  // What is transparent has the mean of the rest.
  cv::Mat1b grey;
  // 0 where it is transparent.
  cv::Mat1b seen;
};

// A JPEG, PNG or TIFF file of any depth. Throws InputError.
Still ReadStill(const std::filesystem::path& file);

}  // namespace roadweave::footage
