#include "drive/import/card/cameras.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "drive/import/card/card_files.h"

namespace roadweave::importing {
namespace {

// Files state their times in whole seconds, and cameras take a moment to start one.
constexpr double kClockSlackS = 2;

const footage::Facts& FactsOf(const CardClip& clip) { return clip.footage->facts(); }

// Clips with fixes are on GPS time and the others on the camera's, which may be hours apart. The nearest clip that has
// both shows by how much.
void PutOnOneClock(std::vector<CardClip>& clips) {
  std::map<double, double> offsets_s;
  for (const CardClip& clip : clips) {
    const footage::Facts& facts = FactsOf(clip);
    const std::optional<Chapter> chapter = ChapterOf(clip.file);
    if (facts.clock_time && !facts.track.fixes.empty() && (!chapter || chapter->number <= 1)) {
      offsets_s.emplace(*facts.clock_time, *facts.start_time - *facts.clock_time);
    }
  }
  for (CardClip& clip : clips) {
    if (offsets_s.empty() || !clip.start_time || !FactsOf(clip).track.fixes.empty()) continue;
    *clip.start_time += std::ranges::min_element(offsets_s, {}, [&](const auto& known) {
                          return std::abs(known.first - *clip.start_time);
                        })->second;
  }
}

void TimeChapters(std::vector<CardClip>& clips) {
  std::map<std::tuple<int, int, int>, const CardClip*> seen;
  for (CardClip& clip : clips) {
    const std::optional<Chapter> chapter = ChapterOf(clip.file);
    if (!chapter) continue;
    seen[{clip.stream, chapter->recording, chapter->number}] = &clip;
    const auto before = seen.find({clip.stream, chapter->recording, chapter->number - 1});
    if (before == seen.end() || !before->second->start_time ||
        before->second->file.parent_path() != clip.file.parent_path())
      continue;
    clip.continues = true;
    clip.start_time = *before->second->start_time + before->second->duration_s();
  }
}

std::string ViewOfClip(const CardClip& clip) {
  return clip.stream == 0 ? ViewOf(clip.file) : fmt::format("stream-{}", clip.stream + 1);
}

bool StartTogether(const CardClip& a, const CardClip& b) {
  return a.start_time && b.start_time && std::abs(*a.start_time - *b.start_time) <= kClockSlackS;
}

// Cameras keep a small copy for phones, and a second one of an event in a locked folder.
bool IsCopyOf(const CardClip& copy, const CardClip& original) {
  if (copy.id == original.id) return &original < &copy;
  return StartTogether(copy, original) && std::abs(copy.duration_s() - original.duration_s()) <= kClockSlackS &&
         2 * FactsOf(copy).size.area() < FactsOf(original).size.area() && !ViewOfClip(copy).empty() &&
         ViewOfClip(copy) == ViewOfClip(original);
}

// A dashcam repeats a few seconds of the clip before, and no more.
bool CanFollow(const CardClip& before, const CardClip& clip) {
  constexpr double kLongestRepeatS = 10;
  if (FactsOf(before).size != FactsOf(clip).size || ViewOfClip(before) != ViewOfClip(clip)) return false;
  if (!before.start_time || !clip.start_time) return before.start_time.has_value() == clip.start_time.has_value();
  const double overlap_s = *before.start_time + before.duration_s() - *clip.start_time;
  return clip.continues || overlap_s <= std::clamp(before.duration_s() / 2, kClockSlackS, kLongestRepeatS);
}

// Of several cameras that a clip could be from, its folder and the end of its name choose.
int Likeness(const CardClip& a, const CardClip& b) {
  return (a.file.parent_path() == b.file.parent_path() ? 2 : 0) +
         (a.file.stem().string().back() == b.file.stem().string().back() ? 1 : 0);
}

void NameCameras(std::vector<CardCamera>& cameras) {
  const auto rank = [](const CardCamera& camera) {
    const std::string view = ViewOfClip(camera.clips.front());
    return std::pair(view != "front", view);
  };
  std::ranges::stable_sort(cameras, {}, rank);
  std::map<std::string, int> counts;
  for (CardCamera& camera : cameras) {
    const std::string view = ViewOfClip(camera.clips.front());
    camera.name = view.size() > 1 ? view : "camera" + (view.empty() ? "" : "-" + view);
    if (const int count = ++counts[camera.name]; count > 1) camera.name += fmt::format("-{}", count);
  }
}

}  // namespace

std::vector<CardCamera> SortByCamera(std::vector<CardClip> clips, std::vector<std::string>& warnings) {
  const std::size_t off_road = std::erase_if(
      clips, [](const CardClip& clip) { return ViewOfClip(clip) == "cabin" || ViewOfClip(clip) == "side"; });
  if (off_road > 0) {
    warnings.push_back(fmt::format(
        "{} clips are named as views of the cabin or the side, and are left out; import one alone to use it",
        off_road));
  }
  PutOnOneClock(clips);
  TimeChapters(clips);
  std::ranges::stable_sort(clips, {}, &CardClip::start_time);

  std::vector<CardCamera> cameras;
  for (const CardClip& clip : clips) {
    if (std::ranges::any_of(clips, [&](const CardClip& other) { return IsCopyOf(clip, other); })) continue;
    const auto fitness = [&](const CardCamera& camera) {
      return CanFollow(camera.clips.back(), clip) ? Likeness(camera.clips.back(), clip) : -1;
    };
    const auto best = std::ranges::max_element(cameras, {}, fitness);
    (best == cameras.end() || fitness(*best) < 0 ? cameras.emplace_back() : *best).clips.push_back(clip);
  }
  NameCameras(cameras);
  return cameras;
}

}  // namespace roadweave::importing
