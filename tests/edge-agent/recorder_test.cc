#include "edge-agent/record/recorder.h"

#include <gmock/gmock.h>

#include "common/image/codec.h"
#include "sim/rigs.h"
#include "tests/edge-agent/support/vehicle.h"
#include "tests/support/system/system.h"

namespace roadweave::agent {
namespace {

// Takes a picture on each rising edge of a line, as a camera wired to it does.
class WiredCamera : public Camera {
 public:
  explicit WiredCamera(const std::atomic<int>& edges) : edges_(edges), taken_(edges) {}

  std::optional<Picture> Next(double /*timeout_s*/) override {
    SleepFor(0.002, {});
    if (taken_ == edges_) return std::nullopt;
    ++taken_;
    return Picture{PixelFormat::kGrey, 80, 64, 80, pixels_, Uptime()};
  }
  void SetExposure(const Exposure& /*exposure*/) override {}

 private:
  const std::atomic<int>& edges_;
  int taken_;
  std::vector<std::uint8_t> pixels_ = std::vector<std::uint8_t>(80 * 64, 100);
};

// The whole recorder, on emulated serial devices and Aravis's fake camera, which gives 25 frames a second.
class Recording : public testing::Test {
 protected:
  void RecordUntil(const std::function<bool(const v1::RecorderStatus&)>& done, const Devices& devices = {}) {
    const Recorder recorder(config, devices);
    ASSERT_TRUE(test::Eventually([&] { return done(status = spool.ReadStatus().value_or(status)); }));
    EXPECT_TRUE(recorder.IsResponsive());
  }

  std::vector<v1::Frame> Frames() const {
    std::vector<v1::Frame> frames;
    for (const v1::Segment& segment : SealedSegments(spool))
      std::ranges::copy(OwnedFrames(segment), std::back_inserter(frames));
    return frames;
  }

  static std::string ProblemOf(const v1::RecorderStatus& status, const std::string& sensor) {
    const auto found = std::ranges::find(status.sensors(), sensor, &v1::SensorHealth::name);
    return found == status.sensors().end() ? "" : found->problem();
  }

  test::ScratchFolder folder;
  std::atomic<double> speed_mps = 2.5;
  EmulatedElm327 adapter{folder / "obd", EmulatedElm327::Driving([this] { return 3.6 * speed_mps; })};
  EmulatedReceiver receiver{folder / "gps", [this] { return speed_mps.load(); }};
  Config config{.rig = sim::DownwardRig(80),
                .spool = {.folder = folder / "spool", .keep_free_bytes = 0},
                .gps = {.serial = folder / "gps"},
                .obd = ObdConfig{.serial = folder / "obd"},
                .cameras = {{.device = "fake"}}};
  Spool spool{config.spool.folder};
  v1::RecorderStatus status;
};

TEST_F(Recording, PutsFramesFixesAndSpeedsOnGpsTimeWhateverTheSystemsDate) {
  RecordUntil([](const auto& now) { return now.frames_recorded() >= 10 && now.has_position(); });
  const std::vector<v1::Frame> frames = Frames();
  const v1::SegmentLog log = SealedSegments(spool).at(0).log();
  const v1::RecorderStatus last = spool.ReadStatus().value();

  EXPECT_EQ(frames.size(), last.frames_recorded() + last.frames_missed());
  for (const v1::Frame& frame : frames) {
    EXPECT_THAT(frame.time(), testing::AllOf(testing::Gt(kEmulatedEpoch), testing::Lt(receiver.TimeAt(Uptime()))));
    EXPECT_EQ(DecodeImage(frame.image(), {80, 64}).fault,
              frame.image().empty() ? FrameFault::kMissing : FrameFault::kNone);
  }
  EXPECT_GT(log.fixes_size(), 3);
  EXPECT_EQ(log.samples(0).speed_mps(), 2.5);
}

TEST_F(Recording, ACameraThatCannotKeepUpLeavesItsMissedFramesInTheRecord) {
  speed_mps = 25;
  RecordUntil([](const auto& now) {
    return now.frames_recorded() > 5 && ProblemOf(now, "camera down").starts_with("it misses frames");
  });
  const auto missed = std::ranges::count(Frames(), "", &v1::Frame::image);
  EXPECT_GT(missed, 20);
  EXPECT_EQ(missed, spool.ReadStatus().value().frames_missed());
}

TEST_F(Recording, OnePulseOfTheGpioLineFiresAPairTogether) {
  config.rig = sim::DownwardPairRig(80);
  config.cameras = {{.trigger = "Line0"}, {.trigger = "Line0"}};
  config.gpio = GpioConfig();
  std::atomic<int> edges = 0;
  bool level = false;
  RecordUntil(
      [](const auto& now) { return now.frames_recorded() >= 10; },
      {.open_camera = [&](const auto&, const auto&) { return std::make_unique<WiredCamera>(edges); },
       .open_line = [&](const auto&) { return [&](bool high) { edges += !std::exchange(level, high) && high; }; }});
  const std::vector<v1::Frame> frames = Frames();

  EXPECT_FALSE(level);
  EXPECT_LE(2 * edges, frames.size());
  ASSERT_EQ(frames.size() % 2, 0);
  for (std::size_t i = 0; i < frames.size(); i += 2) {
    EXPECT_EQ(frames[i].time(), frames[i + 1].time());
    EXPECT_EQ(frames[i + 1].camera(), 1);
  }
}

TEST_F(Recording, GoesOnWithoutObdOrACameraAndSaysWhatIsWrong) {
  config.obd->serial = folder / "unplugged";
  config.cameras = {{.driver = CameraConfig::Driver::kV4l2, .device = folder / "video0"}};
  RecordUntil([](const auto& now) { return now.frames_missed() > 5 && now.sensors_size() == 4; });

  EXPECT_THAT(ProblemOf(status, "obd"), testing::StartsWith("no adapter"));
  EXPECT_THAT(ProblemOf(status, "camera down"), testing::HasSubstr("video0"));
  EXPECT_EQ(SealedSegments(spool).at(0).log().samples_size(), 0);
}

TEST_F(Recording, LeavesNoTraceOfAPrivacyZone) {
  config.privacy_zones = {{{{48, 11}}, 5000}};
  const double until = Uptime() + 1;
  RecordUntil([&](const auto& now) { return now.activity() == "in a privacy zone" && Uptime() > until; });
  EXPECT_FALSE(status.has_position());
  EXPECT_THAT(spool.List(), testing::IsEmpty());
}

}  // namespace
}  // namespace roadweave::agent
