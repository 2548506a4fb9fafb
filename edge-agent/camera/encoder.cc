#include "edge-agent/camera/encoder.h"

#include <opencv2/imgproc.hpp>
#include <turbojpeg.h>

namespace roadweave::agent {
namespace {

// Empty if the picture is cut short.
cv::Mat AsMat(const Picture& picture) {
  if (std::ssize(picture.bytes) < picture.stride_bytes * picture.height) return {};
  int channels = 1;
  if (picture.format == PixelFormat::kYuyv) channels = 2;
  if (picture.format == PixelFormat::kRgb) channels = 3;
  return {picture.height, picture.width, CV_8UC(channels), const_cast<std::uint8_t*>(picture.bytes.data()),
          static_cast<std::size_t>(picture.stride_bytes)};
}

// OpenCV names a mosaic by the second and third pixels of its second row.
std::optional<int> ConversionToRgb(PixelFormat format) {
  switch (format) {
    case PixelFormat::kBayerRg:
      return cv::COLOR_BayerBG2RGB;
    case PixelFormat::kBayerGr:
      return cv::COLOR_BayerGB2RGB;
    case PixelFormat::kBayerGb:
      return cv::COLOR_BayerGR2RGB;
    case PixelFormat::kBayerBg:
      return cv::COLOR_BayerRG2RGB;
    case PixelFormat::kYuyv:
      return cv::COLOR_YUV2RGB_YUYV;
    default:
      return std::nullopt;
  }
}

}  // namespace

Encoder::Encoder(int quality)
    : quality_(quality), compressor_(tjInitCompress(), tjDestroy), decompressor_(tjInitDecompress(), tjDestroy) {}

std::string Encoder::Encode(const Picture& picture) {
  if (picture.format == PixelFormat::kJpeg) return {picture.bytes.begin(), picture.bytes.end()};
  cv::Mat image = AsMat(picture);
  if (image.empty()) return {};
  if (const std::optional<int> conversion = ConversionToRgb(picture.format)) {
    pixels_.resize(3 * image.total());
    cv::Mat rgb(image.size(), CV_8UC3, pixels_.data());
    cv::cvtColor(image, rgb, *conversion);
    image = rgb;
  }
  // A sensor measures each colour at only some pixels, so subsampling colour loses little.
  const bool grey = image.channels() == 1;
  const int subsampling = grey ? TJSAMP_GRAY : TJSAMP_420;
  file_.resize(tjBufSize(image.cols, image.rows, subsampling));
  std::uint8_t* file = file_.data();
  unsigned long size = file_.size();
  if (tjCompress2(compressor_.get(), image.data, image.cols, static_cast<int>(image.step), image.rows,
                  grey ? TJPF_GRAY : TJPF_RGB, &file, &size, subsampling, quality_, TJFLAG_NOREALLOC) != 0) {
    return {};
  }
  return {reinterpret_cast<const char*>(file), size};
}

std::optional<double> Encoder::Brightness(const Picture& picture) {
  if (picture.format == PixelFormat::kJpeg) {
    pixels_.resize((picture.width + 7) / 8 * ((picture.height + 7) / 8));
    const cv::Mat1b small((picture.height + 7) / 8, (picture.width + 7) / 8, pixels_.data());
    // Webcams leave stray bytes in their files, about which libjpeg only warns.
    if (tjDecompress2(decompressor_.get(), picture.bytes.data(), picture.bytes.size(), small.data, small.cols, 0,
                      small.rows, TJPF_GRAY, 0) != 0 &&
        tjGetErrorCode(decompressor_.get()) == TJERR_FATAL) {
      return std::nullopt;
    }
    return cv::mean(small.rowRange(small.rows / 2, small.rows))[0];
  }
  const cv::Mat image = AsMat(picture);
  if (image.empty()) return std::nullopt;
  return cv::mean(image.rowRange(image.rows / 2, image.rows))[picture.format == PixelFormat::kRgb ? 1 : 0];
}

}  // namespace roadweave::agent
