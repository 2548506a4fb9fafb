#include "drive/frame_order.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace roadweave::drive {
namespace {

constexpr int kReelFrames = 400;

// A frame every 28 cm while the vehicle speeds up, with a pause half way.
double ExposureTime(int number) { return 1.7e9 + std::sqrt(100 + 0.56 * number) + (number >= kReelFrames / 2 ? 5 : 0); }

std::string NumberedName(int number) { return fmt::format("{}.jpg", number); }

struct Mending {
  Mending(const std::function<double(int)>& time_of, const std::function<std::string(int)>& name_of, int cameras = 1) {
    for (int number = 0; number < kReelFrames; ++number) {
      for (int camera = 0; camera < cameras; ++camera) {
        // The size stands in for the picture.
        frames.push_back({time_of(number), camera, name_of(number), static_cast<std::size_t>(number)});
      }
    }
    std::ranges::stable_sort(frames, {}, &ListedFrame::time);
    warnings = MendFrameOrder(frames);
    std::ranges::sort(frames, {}, [](const ListedFrame& frame) { return std::pair(frame.bytes, frame.camera); });
  }

  std::vector<ListedFrame> frames;
  std::vector<std::string> warnings;
};

TEST(FrameOrder, JitteringTimesAreEvenedOutInTheOrderOfTheNames) {
  for (const double jitter_s : {0.01, 0.03, 0.06}) {
    std::mt19937 random(1);
    std::normal_distribution<double> jitter(0, jitter_s);
    const Mending mending([&](int number) { return ExposureTime(number) + jitter(random); }, NumberedName, 2);

    EXPECT_THAT(mending.warnings, testing::ElementsAre(testing::HasSubstr("evened out")));
    double squares_s2 = 0;
    for (int number = 0; number < kReelFrames; ++number) {
      const double time = mending.frames[2 * number].time;
      ASSERT_EQ(mending.frames[2 * number + 1].time, time);
      ASSERT_GT(time, number > 0 ? mending.frames[2 * number - 2].time : 0);
      squares_s2 += std::pow(time - ExposureTime(number), 2);
    }
    EXPECT_LT(std::sqrt(squares_s2 / kReelFrames), jitter_s / 2);
  }
}

TEST(FrameOrder, SoundTimesAreKeptWhateverTheNames) {
  const std::vector<std::function<std::string(int)>> namings{
      NumberedName,
      [](int) { return "same.jpg"; },
      [](int number) { return fmt::format("IMG_{:04}.jpg", (number + 9900) % 10'000); },
      [](int number) { return fmt::format("{}.jpg", number / 40.0); },
      [](int number) { return fmt::format("{}.jpg", number % 3); },
      [](int number) { return fmt::format("{:x}.jpg", std::mt19937(number)()); }};
  for (const auto& name_of : namings) {
    const Mending mending(ExposureTime, name_of);
    EXPECT_THAT(mending.warnings, testing::IsEmpty()) << name_of(7);
    for (int number = 0; number < kReelFrames; ++number) ASSERT_EQ(mending.frames[number].time, ExposureTime(number));
  }
}

TEST(FrameOrder, OneAbsurdTimeMovesNoOther) {
  const Mending mending([](int number) { return number == 5 ? 0 : ExposureTime(number); }, NumberedName);
  for (int number = 6; number < kReelFrames; ++number) ASSERT_EQ(mending.frames[number].time, ExposureTime(number));
}

TEST(FrameOrder, AClockThatStepsBackIsWarnedOf) {
  const Mending mending([](int number) { return ExposureTime(number) - (number > 100 ? 2.01 : 0); }, NumberedName);
  EXPECT_THAT(mending.warnings, testing::ElementsAre(testing::HasSubstr("the times step back")));
}

}  // namespace
}  // namespace roadweave::drive
