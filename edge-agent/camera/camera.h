#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "edge-agent/capture/exposure.h"
#include "edge-agent/config/config.h"

namespace roadweave::agent {

// A Bayer mosaic is named by its first two pixels.
enum class PixelFormat { kGrey, kRgb, kBayerRg, kBayerGr, kBayerGb, kBayerBg, kYuyv, kJpeg };

struct Picture {
  PixelFormat format = PixelFormat::kGrey;
  int width = 0;
  int height = 0;
  int stride_bytes = 0;
  std::span<const std::uint8_t> bytes;
  // When it was taken: on the camera's own clock if it is triggered, and as an uptime if it runs freely.
  double stamp_s = 0;
  // The camera has the buffer back when the last copy of this goes, which must be before the camera does.
  std::shared_ptr<void> buffer;
};

// Opening one, and every method, throws std::runtime_error if the camera fails. It must then be opened again.
class Camera {
 public:
  virtual ~Camera() = default;

  // Does nothing unless the camera is triggered by software. May be called while another thread is in any method.
  virtual void Trigger() {}
  // Empty if no sound picture came in time.
  virtual std::optional<Picture> Next(double timeout_s) = 0;
  virtual void SetExposure(const Exposure& exposure) = 0;
};

// The device "fake" is Aravis's built-in test camera. With it nothing is looked for on the network or on USB.
std::unique_ptr<Camera> OpenGenicamCamera(const CameraConfig& config, const v1::Camera& stated);

std::unique_ptr<Camera> OpenCamera(const CameraConfig& config, const v1::Camera& stated);

}  // namespace roadweave::agent
