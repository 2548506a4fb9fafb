#pragma once

#include "edge-agent/camera/camera.h"

namespace roadweave::agent {

// All the system calls that a V4L2 camera needs.
class VideoDevice {
 public:
  virtual ~VideoDevice() = default;

  // Returns 0, or the errno.
  virtual int Ioctl(unsigned long request, void* argument) = 0;
  // The memory lasts as long as the device.
  virtual const std::uint8_t* Map(std::size_t offset, std::size_t size) = 0;
  virtual bool WaitForFrame(double timeout_s) = 0;
};

std::unique_ptr<VideoDevice> OpenVideoDevice(const std::string& path);

// It runs freely, into memory-mapped buffers.
std::unique_ptr<Camera> OpenV4l2Camera(std::unique_ptr<VideoDevice> device, const CameraConfig& config,
                                       const v1::Camera& stated);

}  // namespace roadweave::agent
