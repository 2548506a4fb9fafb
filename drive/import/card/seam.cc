#include "drive/import/card/seam.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"

namespace roadweave::importing {
namespace {

struct Thumbnail {
  double elapsed_s = 0;
  cv::Mat1f grey;
};

// They are so small that a codec's noise is gone, and their difference grows steadily with the way driven.
std::vector<Thumbnail> ThumbnailsOf(const Clip& clip, double from_s, std::size_t most) {
  const cv::Size size(48, 27);
  std::vector<Thumbnail> thumbnails;
  clip.footage->PlayFrom(from_s, [&](double elapsed_s, const footage::Footage::Decoder& decode) {
    const cv::Mat picture = decode(true);
    if (picture.empty()) return true;
    Thumbnail& thumbnail = thumbnails.emplace_back(Thumbnail{.elapsed_s = elapsed_s});
    cv::resize(cv::Mat1f(picture), thumbnail.grey, size, 0, 0, cv::INTER_AREA);
    return thumbnails.size() < most;
  });
  return thumbnails;
}

double Difference(const Thumbnail& a, const Thumbnail& b) { return cv::norm(a.grey, b.grey, cv::NORM_L1); }

}  // namespace

double PictureIntervalS(const Clip& clip) {
  return clip.duration_s() / std::max(clip.footage->facts().pictures - 1, 1);
}

std::optional<double> FindSeam(const Clip& before, const Clip& after) try {
  constexpr double kClockErrorS = 3;
  constexpr std::size_t kMostPictures = 4000;
  // In motion, two steps change a picture at least this much more than one. At rest they do not.
  constexpr double kLeastGrowth = 1.2;
  const double stated_s =
      before.start_time && after.start_time ? *after.start_time - *before.start_time : before.duration_s();
  if (stated_s > before.duration_s() + kClockErrorS) return std::nullopt;
  const double from_s = std::min(stated_s, before.duration_s() - 3 * PictureIntervalS(before)) - kClockErrorS;
  const std::vector<Thumbnail> tail = ThumbnailsOf(before, from_s, kMostPictures);
  const std::vector<Thumbnail> head = ThumbnailsOf(after, 0, 3);
  if (tail.size() < 3 || head.size() < 3) return std::nullopt;
  const double one_step = Difference(head[0], head[1]);
  const double two_steps = Difference(head[0], head[2]);
  if (two_steps <= kLeastGrowth * one_step) return std::nullopt;

  const Thumbnail& nearest =
      *std::ranges::min_element(tail, {}, [&](const Thumbnail& one) { return Difference(one, head[0]); });
  const double difference = Difference(nearest, head[0]);
  if (difference < one_step / 2) return nearest.elapsed_s - head[0].elapsed_s;
  if (&nearest != &tail.back() || difference > (one_step + two_steps) / 2) return std::nullopt;
  return nearest.elapsed_s + PictureIntervalS(before) - head[0].elapsed_s;
} catch (const InputError&) {
  // It is told of when its frames are taken.
  return std::nullopt;
}

}  // namespace roadweave::importing
