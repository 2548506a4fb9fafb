#include "drive/import/card/card.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/text/encoding.h"
#include "common/text/text.h"
#include "drive/import/card/cameras.h"
#include "drive/import/card/card_files.h"
#include "drive/import/sensor_files.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/streams.h"

namespace roadweave::importing {
namespace {

// One for each of its video streams, or for the one that is asked for.
std::vector<CardClip> OpenStreams(const std::filesystem::path& file, const ImportOptions& options) {
  std::vector<CardClip> clips;
  for (int stream = options.stream.value_or(1) - 1, end = stream + 1; stream < end; ++stream) {
    CardClip& clip = clips.emplace_back();
    clip.footage = footage::OpenVideo(file, options.times, {.stream = stream, .speed_up = options.speed_up});
    const footage::Facts& facts = clip.footage->facts();
    if (!options.stream) end = facts.streams;
    clip.name = AsUtf8(file.filename().string());
    clip.start_time = facts.start_time;
    clip.file = file;
    clip.stream = stream;
    clip.id = fmt::format("{}, {} bytes, stream {}", clip.name, file_size(file), stream + 1);
    WarnOfReading(clip.name, {.dropped = facts.dropped, .notes = facts.notes}, clip.warnings);
    if (!options.track) WarnOfReading(clip.name, facts.track, clip.warnings);
  }
  return clips;
}

// A clip that cannot be read is most likely a gap in the drive of the one before it, so that is told of it.
std::vector<CardClip> OpenClips(std::span<const std::filesystem::path> files, const ImportOptions& options) {
  std::vector<CardClip> clips;
  std::vector<std::pair<std::size_t, std::string>> problems;
  for (std::size_t i = 0; i < files.size(); ++i) {
    options.on_progress("Reading the clips", 1.0 * i / files.size());
    try {
      std::ranges::move(OpenStreams(files[i], options), std::back_inserter(clips));
    } catch (const InputError& error) {
      problems.emplace_back(std::max<std::size_t>(clips.size(), 1) - 1, error.what());
    }
  }
  if (clips.empty()) throw InputError("{}", problems.front().second);
  for (const auto& [neighbour, problem] : problems) clips[neighbour].warnings.push_back(problem + "; it is left out");
  return clips;
}

// Two receivers' fixes would zigzag between them, so a later source only fills the holes of those before it.
void FillHoles(const drive::SensorLog& source, drive::SensorLog& all) {
  constexpr double kNearS = 0.75;
  constexpr auto kTimeOf = [](const auto& reading) { return reading.time(); };
  drive::ForEachStream([&](auto stream) {
    auto& readings = stream.In(all);
    const std::ptrdiff_t known = std::ssize(readings);
    for (const auto& reading : stream.In(source)) {
      const auto end = readings.begin() + known;
      const auto next = std::ranges::lower_bound(readings.begin(), end, reading.time() - kNearS, {}, kTimeOf);
      if (next == end || next->time() > reading.time() + kNearS) readings.push_back(reading);
    }
    std::ranges::inplace_merge(readings, readings.begin() + known, {}, kTimeOf);
  });
}

drive::SensorLog GatherTracks(const CardFiles& files, const ImportOptions& options, Card& card) {
  drive::SensorLog all;
  const auto add_file = [&](const std::filesystem::path& file) {
    drive::SensorLog track = drive::ReadSensorLog(file, options.times);
    if (const std::optional<double> time = card.cameras.front().clips.front().start_time)
      drive::UndoWeekRollover(track, *time);
    WarnOfReading(file.filename().string(), track, card.track_warnings);
    FillHoles(track, all);
  };
  if (options.track) {
    add_file(*options.track);
    return all;
  }
  for (const CardCamera& camera : card.cameras) {
    drive::SensorLog own;
    for (const CardClip& clip : camera.clips) drive::AppendReadings(clip.footage->facts().track, own);
    FillHoles(own, all);
  }
  for (const std::filesystem::path& file : files.tracks) {
    try {
      add_file(file);
    } catch (const InputError& error) {
      // Cameras leave notes of their own under these names.
      const std::string extension = Lowercase(file.extension().string());
      if (extension != ".txt" && extension != ".log") card.warnings.emplace_back(error.what());
    }
  }
  return all;
}

}  // namespace

Card ReadCard(const ImportOptions& options) {
  const std::string name = options.footage.front().string();
  const CardFiles files = FindCardFiles(options.footage);
  if (files.videos.empty())
    throw InputError("{}: holds no videos; for photographs, name the folder that they are in", name);
  Card card;
  card.cameras = SortByCamera(OpenClips(files.videos, options), card.warnings);
  if (card.cameras.empty()) throw InputError("{}: {}", name, card.warnings.back());

  drive::SensorLog tracks = GatherTracks(files, options, card);
  if (tracks.fixes.empty()) {
    throw InputError("{}: holds no GPS fixes, in its clips or beside them; pass a track with --track{}", name,
                     card.warnings.empty() ? "" : " (" + card.warnings.back() + ")");
  }
  ReadVehicleLog(options, tracks, card.track_warnings);
  drive::AppendReadings(tracks, card.log);
  // Fewer are the clips' thumbnails, or snapshots.
  if (files.photographs > 2 * std::ssize(files.videos)) {
    card.warnings.push_back(
        fmt::format("{} photographs are left out; to use them, import the folder that they are in", files.photographs));
  }
  return card;
}

}  // namespace roadweave::importing
