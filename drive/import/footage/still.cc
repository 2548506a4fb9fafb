#include "drive/import/footage/still.h"

#include <cmath>
#include <fstream>
#include <iterator>
#include <string>

#include <opencv2/core/utils/logger.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "common/image/codec.h"

namespace roadweave::footage {
namespace {

// OpenCV would fill the rest with grey.
bool IsCutJpeg(const std::filesystem::path& file, cv::Size size) {
  std::ifstream stream(file, std::ios::binary);
  if (stream.peek() != 0xff) return false;
  const std::string bytes(std::istreambuf_iterator<char>(stream), {});
  return !bytes.ends_with("\xff\xd9") && DecodeImage(bytes, size, {.as_grey = true, .reduction = 8}).pixels.empty();
}

// Cameras store 10 or 12 bits in 16, and floats run to 1 or to 255. So white is the next power of two.
cv::Mat1b InEightBits(const cv::Mat& grey, const cv::Mat1b& seen) {
  if (grey.depth() == CV_8U) return grey;
  double brightest = 0;
  cv::minMaxLoc(grey, nullptr, &brightest, nullptr, nullptr, seen);
  cv::Mat1b scaled;
  grey.convertTo(scaled, CV_8U, brightest > 0 ? 256 / std::exp2(std::ceil(std::log2(brightest))) : 1);
  return scaled;
}

}  // namespace

Still ReadStill(const std::filesystem::path& file) try {
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  if (!is_regular_file(file)) throw InputError("{}: there is no such file", file.string());
  const cv::Mat stored = cv::imread(file.string(), cv::IMREAD_UNCHANGED);
  if (stored.empty()) {
    throw InputError("{}: not a picture that can be read; give a JPEG, PNG or TIFF file", file.string());
  }
  if (IsCutJpeg(file, stored.size())) throw InputError("{}: is cut short; copy it again", file.string());

  cv::Mat grey;
  cv::Mat alpha(stored.size(), CV_8U, 1);
  if (stored.channels() % 2 == 0) cv::extractChannel(stored, alpha, stored.channels() - 1);
  if (stored.channels() > 2) {
    cv::cvtColor(stored, grey, cv::COLOR_BGR2GRAY);
  } else {
    cv::extractChannel(stored, grey, 0);
  }
  Still still{.seen = alpha > 0};
  still.grey = InEightBits(grey, still.seen);
  still.grey.setTo(cv::mean(still.grey, still.seen), ~still.seen);
  return still;
} catch (const cv::Exception&) {
  throw InputError("{}: the picture is too large; cut it into pieces", file.string());
}

}  // namespace roadweave::footage
