#include "edge-agent/camera/v4l2.h"

#include <algorithm>
#include <cmath>
#include <system_error>
#include <vector>

#include <fmt/core.h>
#include <linux/videodev2.h>

#include "edge-agent/system/clock.h"

namespace roadweave::agent {
namespace {

class V4l2Camera : public Camera {
 public:
  V4l2Camera(std::unique_ptr<VideoDevice> device, const CameraConfig& config, const v1::Camera& stated)
      : device_(std::move(device)) {
    v4l2_capability capability{};
    Require("ask what the device is", VIDIOC_QUERYCAP, capability);
    constexpr std::uint32_t kNeeded = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    const bool per_node = (capability.capabilities & V4L2_CAP_DEVICE_CAPS) != 0;
    if (((per_node ? capability.device_caps : capability.capabilities) & kNeeded) != kNeeded) {
      throw std::runtime_error(config.device + " does not stream video; a camera's second node carries only metadata");
    }
    SetFormat(config.pixel_format, stated);

    // A camera that lacks one of these still takes pictures.
    v4l2_streamparm rate{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
    rate.parm.capture.timeperframe = {1, static_cast<std::uint32_t>(config.rate_hz)};
    device_->Ioctl(VIDIOC_S_PARM, &rate);
    SetControl(V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL);
    SetControl(V4L2_CID_AUTOGAIN, 0);
    device_->Ioctl(VIDIOC_QUERYCTRL, &exposure_range_);
    device_->Ioctl(VIDIOC_QUERYCTRL, &gain_range_);
    Start();
  }

  std::optional<Picture> Next(double timeout_s) override {
    if (!device_->WaitForFrame(timeout_s)) return std::nullopt;
    v4l2_buffer buffer = BufferNumber(0);
    const int error = device_->Ioctl(VIDIOC_DQBUF, &buffer);
    if (error == EAGAIN) return std::nullopt;
    if (error != 0) throw std::system_error(error, std::generic_category(), "cannot take a frame");

    Picture picture = shape_;
    picture.buffer = {nullptr, [this, index = buffer.index](void* /*nothing*/) {
                        v4l2_buffer used = BufferNumber(index);
                        device_->Ioctl(VIDIOC_QBUF, &used);
                      }};
    if ((buffer.flags & V4L2_BUF_FLAG_ERROR) != 0 || buffer.bytesused == 0) return std::nullopt;
    picture.bytes = {buffers_.at(buffer.index), buffer.bytesused};
    const bool monotonic = (buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    picture.stamp_s = monotonic ? buffer.timestamp.tv_sec + 1e-6 * buffer.timestamp.tv_usec : Uptime();
    return picture;
  }

  void SetExposure(const Exposure& exposure) override {
    constexpr double kExposureUnitS = 1e-4;
    SetControl(exposure_range_.id, std::clamp(static_cast<int>(exposure.time_s / kExposureUnitS),
                                              exposure_range_.minimum, exposure_range_.maximum));
    SetControl(gain_range_.id, std::lround(std::lerp(gain_range_.minimum, gain_range_.maximum, exposure.gain_share)));
  }

 private:
  static v4l2_buffer BufferNumber(std::uint32_t index) {
    return {.index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP};
  }

  template <typename Argument>
  void Require(const std::string& doing, unsigned long request, Argument& argument) {
    const int error = device_->Ioctl(request, &argument);
    if (error != 0) throw std::system_error(error, std::generic_category(), "cannot " + doing);
  }

  void SetControl(std::uint32_t id, int value) {
    v4l2_control control{id, value};
    device_->Ioctl(VIDIOC_S_CTRL, &control);
  }

  // A driver does not refuse a format that it lacks: it answers with another.
  void SetFormat(const std::string& name, const v1::Camera& stated) {
    const std::uint32_t code = v4l2_fourcc(name[0], name[1], name[2], name[3]);
    v4l2_format format{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
    v4l2_pix_format& pixels = format.fmt.pix;
    pixels = {.width = stated.width(), .height = stated.height(), .pixelformat = code, .field = V4L2_FIELD_NONE};
    Require("set the format", VIDIOC_S_FMT, format);
    if (pixels.pixelformat != code || pixels.width != stated.width() || pixels.height != stated.height()) {
      throw std::runtime_error(
          fmt::format("it cannot take the rig's {}x{} pixels as {}; `v4l2-ctl --list-formats-ext` "
                      "shows what it can",
                      stated.width(), stated.height(), name));
    }
    shape_ = {.width = static_cast<int>(pixels.width),
              .height = static_cast<int>(pixels.height),
              .stride_bytes = static_cast<int>(pixels.bytesperline)};
    if (code == V4L2_PIX_FMT_MJPEG) shape_.format = PixelFormat::kJpeg;
    if (code == V4L2_PIX_FMT_YUYV) shape_.format = PixelFormat::kYuyv;
  }

  void Start() {
    constexpr std::uint32_t kWantedBuffers = 8;
    // Two are held while the nearer to a mark is chosen, and the driver needs one to fill.
    constexpr std::uint32_t kFewestBuffers = 3;
    v4l2_requestbuffers request{
        .count = kWantedBuffers, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP};
    Require("get buffers", VIDIOC_REQBUFS, request);
    if (request.count < kFewestBuffers) throw std::runtime_error("its driver has too little memory for buffers");
    for (std::uint32_t index = 0; index < request.count; ++index) {
      v4l2_buffer buffer = BufferNumber(index);
      Require("find a buffer", VIDIOC_QUERYBUF, buffer);
      buffers_.push_back(device_->Map(buffer.m.offset, buffer.length));
      Require("queue a buffer", VIDIOC_QBUF, buffer);
    }
    int type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    Require("start", VIDIOC_STREAMON, type);
  }

  // Closing it stops the stream.
  std::unique_ptr<VideoDevice> device_;
  std::vector<const std::uint8_t*> buffers_;
  Picture shape_;
  v4l2_queryctrl exposure_range_{.id = V4L2_CID_EXPOSURE_ABSOLUTE};
  v4l2_queryctrl gain_range_{.id = V4L2_CID_GAIN};
};

}  // namespace

std::unique_ptr<Camera> OpenV4l2Camera(std::unique_ptr<VideoDevice> device, const CameraConfig& config,
                                       const v1::Camera& stated) {
  return std::make_unique<V4l2Camera>(std::move(device), config, stated);
}

}  // namespace roadweave::agent
