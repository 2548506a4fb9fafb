#include <deque>
#include <map>

#include <gmock/gmock.h>
#include <linux/videodev2.h>
#include <opencv2/core.hpp>

#include "common/image/codec.h"
#include "edge-agent/camera/encoder.h"
#include "edge-agent/camera/matcher.h"
#include "edge-agent/camera/v4l2.h"
#include "sim/rigs.h"

namespace roadweave::agent {
namespace {

using testing::ElementsAre;
using testing::ThrowsMessage;

Picture NextPicture(Camera& camera) {
  camera.Trigger();
  return camera.Next(60).value();
}

TEST(Genicam, AravissFakeCameraGivesPicturesOfTheRigsSizeInEveryFormat) {
  for (const char* format : {"Mono8", "RGB8", "BayerRG8"}) {
    const auto camera = OpenCamera({.device = "fake", .pixel_format = format}, sim::DownwardRig(320).cameras(0));
    const DecodedImage image = DecodeImage(Encoder(85).Encode(NextPicture(*camera)), {320, 256});
    EXPECT_EQ(image.fault, FrameFault::kNone) << format;
    EXPECT_EQ(image.pixels.channels(), std::string(format) == "Mono8" ? 1 : 3);
  }
}

TEST(Genicam, TheExposureReachesTheCameraAndBuffersGoBackToIt) {
  const auto camera = OpenCamera({.device = "fake"}, sim::DownwardRig(320).cameras(0));
  Encoder encoder(85);
  const auto brightness_at = [&](double time_s) {
    camera->SetExposure({time_s});
    // More than it has buffers, so none of those exposed earlier is left.
    for (int skipped = 0; skipped < 17; ++skipped) NextPicture(*camera);
    return encoder.Brightness(NextPicture(*camera)).value();
  };
  EXPECT_LT(2 * brightness_at(0.001), brightness_at(0.008));
}

TEST(Encoder, KeepsRedRedInEveryLayout) {
  const auto colour_of = [](PixelFormat format, int bytes_per_pixel, const cv::Mat1b& tile) {
    const cv::Mat1b raw = cv::repeat(tile, 64 / tile.rows, 64 * bytes_per_pixel / tile.cols);
    const std::string file = Encoder(90).Encode({format, 64, 64, raw.cols, {raw.data, raw.total()}});
    return cv::Vec3i(DecodeImage(file, {64, 64}).pixels.at<cv::Vec3b>(32, 32));
  };
  for (const cv::Vec3i& seen : {colour_of(PixelFormat::kRgb, 3, cv::Mat1b({1, 3}, {200, 90, 20})),
                                colour_of(PixelFormat::kBayerRg, 1, cv::Mat1b({2, 2}, {200, 90, 90, 20})),
                                colour_of(PixelFormat::kBayerGr, 1, cv::Mat1b({2, 2}, {90, 200, 20, 90})),
                                colour_of(PixelFormat::kBayerGb, 1, cv::Mat1b({2, 2}, {90, 20, 200, 90})),
                                colour_of(PixelFormat::kBayerBg, 1, cv::Mat1b({2, 2}, {20, 90, 90, 200})),
                                colour_of(PixelFormat::kYuyv, 2, cv::Mat1b({1, 4}, {115, 81, 115, 181}))}) {
    EXPECT_LT(cv::norm(seen - cv::Vec3i(20, 90, 200)), 5) << seen;
  }
}

TEST(Encoder, PassesAJpegOnAndGivesNothingForAPictureCutShort) {
  const std::string file = EncodeJpeg(cv::Mat1b(60, 100, 77), 90);
  const Picture jpeg{PixelFormat::kJpeg, 100, 60, 0, {reinterpret_cast<const std::uint8_t*>(file.data()), file.size()}};
  Encoder encoder(85);
  EXPECT_EQ(encoder.Encode(jpeg), file);
  EXPECT_NEAR(encoder.Brightness(jpeg).value(), 77, 1);
  EXPECT_EQ(encoder.Encode({PixelFormat::kGrey, 100, 60, 100, jpeg.bytes}), "");
}

// A driver that behaves as the kernel's "Video for Linux API" says that one must. It has only YUYV at 640 by 360.
class DocumentedDriver : public VideoDevice {
 public:
  int Ioctl(unsigned long request, void* argument) override {
    if (unplugged) return ENODEV;
    switch (request) {
      case VIDIOC_QUERYCAP:
        *static_cast<v4l2_capability*>(argument) = {.capabilities = V4L2_CAP_DEVICE_CAPS | kVideo, .device_caps = node};
        return 0;
      case VIDIOC_S_FMT:
        static_cast<v4l2_format*>(argument)->fmt.pix = {640, 360, V4L2_PIX_FMT_YUYV, V4L2_FIELD_NONE, kStride};
        return memory_.empty() ? 0 : EBUSY;
      case VIDIOC_REQBUFS:
        memory_.resize((static_cast<v4l2_requestbuffers*>(argument)->count = 3) * kBytes);
        return 0;
      case VIDIOC_QUERYCTRL:
        static_cast<v4l2_queryctrl*>(argument)->minimum = 1;
        static_cast<v4l2_queryctrl*>(argument)->maximum = 101;
        return 0;
      case VIDIOC_S_CTRL:
        controls[static_cast<v4l2_control*>(argument)->id] = static_cast<v4l2_control*>(argument)->value;
        return 0;
      case VIDIOC_STREAMON:
        streaming_ = !queued_.empty();
        return 0;
      case VIDIOC_QUERYBUF:
      case VIDIOC_QBUF:
      case VIDIOC_DQBUF:
        return OnBuffer(request, *static_cast<v4l2_buffer*>(argument));
      default:
        return ENOTTY;
    }
  }
  const std::uint8_t* Map(std::size_t offset, std::size_t /*size*/) override { return &memory_.at(offset); }
  bool WaitForFrame(double /*timeout_s*/) override { return true; }

  // With no buffer queued, the frame is lost.
  void Capture(int second, std::uint32_t flags = 0) {
    if (!streaming_ || queued_.empty()) return;
    memory_[queued_.front() * kBytes] = second;
    filled_.push_back({.index = queued_.front(),
                       .bytesused = kBytes,
                       .flags = flags | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC,
                       .timestamp = {second, 500'000}});
    queued_.pop_front();
  }

  static constexpr std::uint32_t kVideo = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
  static constexpr std::uint32_t kStride = 1344;
  static constexpr std::uint32_t kBytes = kStride * 360;
  std::uint32_t node = kVideo;
  bool unplugged = false;
  std::map<std::uint32_t, int> controls;

 private:
  int OnBuffer(unsigned long request, v4l2_buffer& buffer) {
    if (buffer.type != V4L2_BUF_TYPE_VIDEO_CAPTURE || buffer.memory != V4L2_MEMORY_MMAP) return EINVAL;
    if (request == VIDIOC_DQBUF) {
      if (filled_.empty()) return EAGAIN;
      buffer = filled_.front();
      filled_.pop_front();
    } else if (request == VIDIOC_QBUF) {
      EXPECT_THAT(queued_, testing::Not(testing::Contains(buffer.index)));
      queued_.push_back(buffer.index);
    } else {
      buffer.m.offset = buffer.index * kBytes;
      buffer.length = kBytes;
    }
    return 0;
  }

  std::vector<std::uint8_t> memory_;
  std::deque<std::uint32_t> queued_;
  std::deque<v4l2_buffer> filled_;
  bool streaming_ = false;
};

class V4l2 : public testing::Test {
 protected:
  std::unique_ptr<Camera> Open(int width = 640, const char* format = "YUYV") {
    return OpenV4l2Camera(std::move(device), {.pixel_format = format}, sim::ForwardRig(width).cameras(0));
  }

  std::unique_ptr<DocumentedDriver> device = std::make_unique<DocumentedDriver>();
  DocumentedDriver& driver = *device;
};

TEST_F(V4l2, StreamsThroughFewBuffersAndPassesOverDamagedFrames) {
  const auto camera = Open();
  EXPECT_FALSE(camera->Next(0));
  for (int second = 1; second < 20; ++second) {
    driver.Capture(0, V4L2_BUF_FLAG_ERROR);
    driver.Capture(second);
    EXPECT_FALSE(camera->Next(0));
    const Picture picture = camera->Next(0).value();
    EXPECT_EQ(picture.stamp_s, second + 0.5);
    EXPECT_EQ(picture.bytes[0], second);
    EXPECT_EQ(picture.stride_bytes, DocumentedDriver::kStride);
  }
  driver.unplugged = true;
  EXPECT_THROW(camera->Next(0), std::system_error);
}

TEST_F(V4l2, SetsAManualExposureInUnitsOfATenthOfAMillisecondRoundedDown) {
  const auto camera = Open();
  camera->SetExposure({0.00079, 0.5});
  EXPECT_EQ(driver.controls.at(V4L2_CID_EXPOSURE_AUTO), V4L2_EXPOSURE_MANUAL);
  EXPECT_EQ(driver.controls.at(V4L2_CID_EXPOSURE_ABSOLUTE), 7);
  EXPECT_EQ(driver.controls.at(V4L2_CID_GAIN), 51);
}

TEST_F(V4l2, RefusesASizeThatTheDriverQuietlyChanged) {
  EXPECT_THAT([&] { Open(1280); }, ThrowsMessage<std::runtime_error>(testing::HasSubstr("1280x720")));
}

TEST_F(V4l2, RefusesACamerasMetadataNode) {
  driver.node = V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING;
  EXPECT_THAT([&] { Open(); }, ThrowsMessage<std::runtime_error>(testing::HasSubstr("metadata")));
}

// The stamp of the picture that each mark gets, or -1.
std::vector<double> Matched(bool free_running, const std::vector<double>& marks, const std::vector<double>& stamps) {
  Matcher matcher(free_running);
  for (const double uptime : marks) matcher.Expect({uptime});
  std::vector<double> given;
  const auto note = [&](const std::vector<Match>& matches) {
    for (const Match& match : matches) given.push_back(match.picture ? match.picture->stamp_s : -1);
  };
  for (const double stamp_s : stamps) note(matcher.Offer({.stamp_s = stamp_s}));
  note(matcher.Reset());
  return given;
}

TEST(Matcher, KeepsTheFreeRunningFrameNearestEachMarkAndNoneTwice) {
  EXPECT_THAT(Matched(true, {1.01, 1.09, 1.11, 1.19, 1.5}, {1.00, 1.04, 1.08, 1.16, 1.20, 1.24, 1.8}),
              ElementsAre(1.00, 1.08, -1, 1.20, -1));
}

TEST(Matcher, NoticesWhichTriggerACameraIgnored) {
  EXPECT_THAT(Matched(false, {1.00, 1.01, 1.02, 1.03, 1.04}, {77.000, 77.010, 77.031}),
              ElementsAre(77.000, 77.010, -1, 77.031, -1));
}

}  // namespace
}  // namespace roadweave::agent
