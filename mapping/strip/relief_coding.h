#pragma once

#include <string>
#include <string_view>

#include <opencv2/core/mat.hpp>

// The two codings of a block's relief. Decoding throws InputError if the bytes are damaged.
namespace roadweave {

// Every cell in steps of 0.02 mm, as its difference from the one before.
std::string EncodePlainRelief(const cv::Mat1f& relief_m);
cv::Mat1f DecodePlainRelief(std::string_view coded, cv::Size size);

// A Laplacian pyramid (Burt and Adelson, 1983). The first byte is `step_m` in plain steps. Then come the means of
// squares of eight cells, in the plain coding. Three levels follow, each with cells half as wide and steps twice as
// high. A level holds what the one before it misses once that is decoded and enlarged, so errors do not add up: each
// cell with some weight is kept to within half of `step_m`. The others are not stored.
std::string PackRelief(const cv::Mat1f& relief_m, const cv::Mat1b& weight, double step_m);
// `size` is that of the whole layer. It reads only the levels that the reduction needs.
cv::Mat1f UnpackRelief(std::string_view packed, cv::Size size, int reduction);

}  // namespace roadweave
