#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <stdexcept>

#include <arv.h>
#include <fmt/core.h>

#include "edge-agent/camera/camera.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {
namespace {

struct Unreference {
  void operator()(void* object) const { g_object_unref(object); }
};
template <typename Object>
using Reference = std::unique_ptr<Object, Unreference>;

// Calls a function of Aravis with a place for its error as the last argument, and throws that.
template <typename Function, typename... Arguments>
auto Call(std::string_view doing, Function function, Arguments... arguments) {
  GError* error = nullptr;
  const auto check = [&] {
    const std::unique_ptr<GError, decltype(&g_error_free)> owner(error, g_error_free);
    if (error != nullptr) throw std::runtime_error(fmt::format("cannot {}: {}", doing, error->message));
  };
  if constexpr (std::is_void_v<decltype(function(arguments..., &error))>) {
    function(arguments..., &error);
    check();
  } else {
    auto result = function(arguments..., &error);
    check();
    return result;
  }
}

Reference<ArvCamera> Connect(const std::string& device) {
  // Aravis's list of devices is not safe from several threads.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  if (device != "fake") {
    return Reference<ArvCamera>(
        Call("find the camera (`arv-tool-0.8` lists their names)", arv_camera_new, device.c_str()));
  }
  for (unsigned i = 0; i < arv_get_n_interfaces(); ++i) arv_disable_interface(arv_get_interface_id(i));
  const Reference<ArvDevice> fake(Call("make the fake camera", arv_fake_device_new, "1"));
  return Reference<ArvCamera>(Call("open the fake camera", arv_camera_new_with_device, fake.get()));
}

PixelFormat GenicamFormat(const std::string& name) {
  const std::map<std::string, PixelFormat> formats{
      {"Mono8", PixelFormat::kGrey},       {"RGB8", PixelFormat::kRgb},         {"BayerRG8", PixelFormat::kBayerRg},
      {"BayerGR8", PixelFormat::kBayerGr}, {"BayerGB8", PixelFormat::kBayerGb}, {"BayerBG8", PixelFormat::kBayerBg}};
  return formats.at(name);
}

class GenicamCamera : public Camera {
 public:
  GenicamCamera(const CameraConfig& config, const v1::Camera& stated)
      : camera_(Connect(config.device)),
        by_software_(config.trigger == CameraConfig::kSoftwareTrigger),
        shape_{.format = GenicamFormat(config.pixel_format),
               .width = static_cast<int>(stated.width()),
               .height = static_cast<int>(stated.height())} {
    shape_.stride_bytes = shape_.width * (shape_.format == PixelFormat::kRgb ? 3 : 1);
    // A power cut of the computer alone leaves the camera streaming, with its settings locked.
    arv_camera_stop_acquisition(camera_.get(), nullptr);
    SetUpPicture(config.pixel_format);
    SetUpExposure();
    Call("set continuous acquisition", arv_camera_set_acquisition_mode, camera_.get(), ARV_ACQUISITION_MODE_CONTINUOUS);
    Call("set the trigger", arv_camera_set_trigger, camera_.get(), config.trigger.c_str());
    Start();
  }

  ~GenicamCamera() override { arv_camera_stop_acquisition(camera_.get(), nullptr); }
  GenicamCamera(const GenicamCamera&) = delete;
  GenicamCamera& operator=(const GenicamCamera&) = delete;

  void Trigger() override {
    if (!by_software_) return;
    const std::scoped_lock lock(control_);
    Call("trigger", arv_camera_software_trigger, camera_.get());
  }

  std::optional<Picture> Next(double timeout_s) override {
    ArvBuffer* buffer = arv_stream_timeout_pop_buffer(stream_.get(), std::llround(timeout_s * 1e6));
    if (buffer == nullptr) return std::nullopt;
    Picture picture = shape_;
    picture.buffer = {buffer, [this](ArvBuffer* used) { arv_stream_push_buffer(stream_.get(), used); }};
    if (arv_buffer_get_status(buffer) != ARV_BUFFER_STATUS_SUCCESS) return std::nullopt;
    std::size_t size = 0;
    const auto* bytes = static_cast<const std::uint8_t*>(arv_buffer_get_data(buffer, &size));
    picture.bytes = {bytes, size};
    const std::uint64_t stamp_ns = arv_buffer_get_timestamp(buffer);
    picture.stamp_s = stamp_ns == 0 ? Uptime() : 1e-9 * static_cast<double>(stamp_ns);
    return picture;
  }

  void SetExposure(const Exposure& exposure) override {
    const std::scoped_lock lock(control_);
    Call("set the exposure", arv_camera_set_exposure_time, camera_.get(),
         std::clamp(1e6 * exposure.time_s, shortest_us_, longest_us_));
    if (most_gain_ > least_gain_) {
      Call("set the gain", arv_camera_set_gain, camera_.get(), std::lerp(least_gain_, most_gain_, exposure.gain_share));
    }
  }

 private:
  void SetUpPicture(const std::string& pixel_format) {
    Call("set the pixel format", arv_camera_set_pixel_format_from_string, camera_.get(), pixel_format.c_str());
    Call("set the rig's width and height", arv_camera_set_region, camera_.get(), 0, 0, shape_.width, shape_.height);
    int width = 0;
    int height = 0;
    Call("read the size", arv_camera_get_region, camera_.get(), nullptr, nullptr, &width, &height);
    if (width != shape_.width || height != shape_.height) {
      throw std::runtime_error(fmt::format("it takes {}x{} pixels, but the rig says {}x{}; correct the rig", width,
                                           height, shape_.width, shape_.height));
    }
  }

  // The camera's own control knows nothing of blur.
  void SetUpExposure() {
    if (arv_camera_is_exposure_auto_available(camera_.get(), nullptr)) {
      Call("switch automatic exposure off", arv_camera_set_exposure_time_auto, camera_.get(), ARV_AUTO_OFF);
    }
    if (arv_camera_is_gain_auto_available(camera_.get(), nullptr)) {
      Call("switch automatic gain off", arv_camera_set_gain_auto, camera_.get(), ARV_AUTO_OFF);
    }
    Call("read the range of exposure", arv_camera_get_exposure_time_bounds, camera_.get(), &shortest_us_, &longest_us_);
    if (arv_camera_is_gain_available(camera_.get(), nullptr)) {
      Call("read the range of gain", arv_camera_get_gain_bounds, camera_.get(), &least_gain_, &most_gain_);
    }
  }

  void Start() {
    // At 96 frames a second these ride out an encoder that is held up for 0.15 s.
    constexpr int kBuffers = 16;
    if (arv_camera_is_gv_device(camera_.get())) arv_camera_gv_auto_packet_size(camera_.get(), nullptr);
    stream_.reset(Call("open the stream", arv_camera_create_stream, camera_.get(), nullptr, nullptr));
    const unsigned payload = Call("read the frame's size", arv_camera_get_payload, camera_.get());
    for (int i = 0; i < kBuffers; ++i) arv_stream_push_buffer(stream_.get(), arv_buffer_new_allocate(payload));
    Call("start", arv_camera_start_acquisition, camera_.get());
  }

  Reference<ArvCamera> camera_;
  Reference<ArvStream> stream_;
  std::mutex control_;
  bool by_software_;
  Picture shape_;
  double shortest_us_ = 0;
  double longest_us_ = 0;
  double least_gain_ = 0;
  double most_gain_ = 0;
};

}  // namespace

std::unique_ptr<Camera> OpenGenicamCamera(const CameraConfig& config, const v1::Camera& stated) {
  return std::make_unique<GenicamCamera>(config, stated);
}

}  // namespace roadweave::agent
