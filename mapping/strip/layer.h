#pragma once

#include <string>
#include <string_view>

#include <opencv2/core/mat.hpp>

#include "common/base/input_error.h"

// What the codings of a block's layers share: changes of scale, and compression without loss.
namespace roadweave {

// As far as JPEG can be reduced while it is decoded.
inline constexpr int kMaxReduction = 8;

InputError DamagedStrip(std::string_view part);

// Rounded up.
cv::Size ReducedSize(cv::Size size, int reduction);

// The means of squares of cells. Those at the far edges are completed with the last row or column.
cv::Mat Averaged(const cv::Mat& layer, int reduction);
// The same, of only the cells with some weight. 0 where there is none.
cv::Mat1f MeansOfSeen(const cv::Mat1f& layer, const cv::Mat1b& weight, int reduction);
// Undoes a reduction by `factor` of a layer that had this size.
cv::Mat Enlarged(const cv::Mat& layer, int factor, cv::Size size, int interpolation);

// One frame of Zstandard.
std::string Compress(const cv::Mat1b& layer);
// Throws InputError unless it holds a layer of just this size.
cv::Mat1b Expand(std::string_view frame, cv::Size size);
// Takes the first frame off a run of them.
std::string_view TakeFrame(std::string_view& frames);

}  // namespace roadweave
