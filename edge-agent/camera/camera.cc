#include "edge-agent/camera/camera.h"

#include "edge-agent/camera/v4l2.h"

namespace roadweave::agent {

std::unique_ptr<Camera> OpenCamera(const CameraConfig& config, const v1::Camera& stated) {
  if (config.driver == CameraConfig::Driver::kGenicam) return OpenGenicamCamera(config, stated);
  return OpenV4l2Camera(OpenVideoDevice(config.device), config, stated);
}

}  // namespace roadweave::agent
