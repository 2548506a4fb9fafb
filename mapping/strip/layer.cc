#include "mapping/strip/layer.h"

#include <stdexcept>

#include <opencv2/imgproc.hpp>
#include <zstd.h>

namespace roadweave {

InputError DamagedStrip(std::string_view part) {
  return InputError("a strip's {} is damaged: reprocess the drive", part);
}

cv::Size ReducedSize(cv::Size size, int reduction) {
  return (size + cv::Size(reduction - 1, reduction - 1)) / reduction;
}

cv::Mat Averaged(const cv::Mat& layer, int reduction) {
  const cv::Size size = ReducedSize(layer.size(), reduction);
  const cv::Size lacking = size * reduction - layer.size();
  cv::Mat whole = layer;
  if (lacking != cv::Size()) {
    cv::copyMakeBorder(layer, whole, 0, lacking.height, 0, lacking.width, cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
  }
  cv::Mat means;
  cv::resize(whole, means, size, 0, 0, cv::INTER_AREA);
  return means;
}

cv::Mat1f MeansOfSeen(const cv::Mat1f& layer, const cv::Mat1b& weight, int reduction) {
  cv::Mat1f seen;
  cv::Mat(cv::min(weight, 1)).convertTo(seen, CV_32F);
  const cv::Mat1f share = cv::max(Averaged(seen, reduction), 1e-9);
  return Averaged(layer.mul(seen), reduction) / share;
}

cv::Mat Enlarged(const cv::Mat& layer, int factor, cv::Size size, int interpolation) {
  if (factor == 1) return layer;
  cv::Mat enlarged;
  cv::resize(layer, enlarged, layer.size() * factor, 0, 0, interpolation);
  return enlarged.size() == size ? enlarged : enlarged(cv::Rect({}, size)).clone();
}

std::string Compress(const cv::Mat1b& layer) {
  constexpr int kFastestLevel = 1;
  const cv::Mat1b bytes = layer.isContinuous() ? layer : layer.clone();
  std::string frame(ZSTD_compressBound(bytes.total()), '\0');
  const std::size_t size = ZSTD_compress(frame.data(), frame.size(), bytes.data, bytes.total(), kFastestLevel);
  if (ZSTD_isError(size)) throw std::runtime_error(ZSTD_getErrorName(size));
  return frame.substr(0, size);
}

cv::Mat1b Expand(std::string_view frame, cv::Size size) {
  cv::Mat1b bytes(size);
  if (ZSTD_decompress(bytes.data, bytes.total(), frame.data(), frame.size()) != bytes.total()) {
    throw DamagedStrip("layer");
  }
  return bytes;
}

std::string_view TakeFrame(std::string_view& frames) {
  const std::size_t size = ZSTD_findFrameCompressedSize(frames.data(), frames.size());
  if (ZSTD_isError(size)) throw DamagedStrip("layer");
  const std::string_view first = frames.substr(0, size);
  frames.remove_prefix(size);
  return first;
}

}  // namespace roadweave
