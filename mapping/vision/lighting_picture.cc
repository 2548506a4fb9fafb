#include "mapping/vision/lighting_picture.h"

#include <stdexcept>

#include <opencv2/core.hpp>

#include "common/image/codec.h"

namespace roadweave {

cv::Mat1f BrightnessOfLighting(const cv::Mat1b& coded) {
  cv::Mat1f root;
  coded.convertTo(root, CV_32F, 1 / kLightingCodeScale);
  return root.mul(root);
}

v1::Lighting EncodeLighting(const cv::Mat1b& coded, double time, int reduction) {
  constexpr int kQuality = 97;
  v1::Lighting lighting;
  lighting.set_time(time);
  lighting.set_reduction(reduction);
  lighting.set_width(coded.cols);
  lighting.set_height(coded.rows);
  lighting.set_picture(EncodeJpeg(coded, kQuality));
  return lighting;
}

cv::Mat1b DecodeLighting(const v1::Lighting& lighting) {
  const cv::Size size(static_cast<int>(lighting.width()), static_cast<int>(lighting.height()));
  cv::Mat1b coded = DecodeImage(lighting.picture(), size, {.as_grey = true}).pixels;
  if (coded.empty()) throw std::runtime_error("a chain's lighting is damaged");
  return coded;
}

}  // namespace roadweave
