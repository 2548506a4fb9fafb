#include "drive/frame_list.h"

#include <algorithm>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/time_column.h"
#include "drive/frame_order.h"

namespace roadweave::drive {
namespace {

int CameraNamed(std::string_view name, const v1::Rig& rig) {
  std::vector<std::string_view> names;
  for (const v1::Camera& camera : rig.cameras()) {
    if (Lowercase(camera.name()) == Lowercase(name)) return static_cast<int>(names.size());
    names.emplace_back(camera.name());
  }
  throw InputError("the rig has no camera {}; {}", Quote(name), Suggest(name, names));
}

std::size_t SizeOrZero(const std::filesystem::path& file) {
  std::error_code error;
  const std::uintmax_t bytes = std::filesystem::file_size(file, error);
  return error ? 0 : bytes;
}

}  // namespace

int FrameList::missing() const { return static_cast<int>(std::ranges::count(frames, 0, &ListedFrame::bytes)); }

FrameList ReadFrameList(const std::filesystem::path& file, const v1::Rig& rig, const TimeReader& times) {
  FrameList list = ParseFrameList(ReadText(file), file, rig, times);
  for (ListedFrame& frame : list.frames) frame.bytes = SizeOrZero(file.parent_path() / frame.file);
  return list;
}

FrameList ParseFrameList(std::string text, const std::filesystem::path& file, const v1::Rig& rig,
                         const TimeReader& times) {
  const CsvTable table = ParseTimedTable(std::move(text), file);
  const TimeColumn time_column(table, times);
  const std::size_t camera_column = table.Require({"camera", "cam"}).index;
  const std::size_t file_column = table.Require({"file", "filename", "path"}).index;

  FrameList list;
  table.ForEachRow(list.dropped, [&](const CsvRow& row) {
    const std::optional<double> time = time_column.In(row);
    if (!time) {
      list.dropped.Add("no time");
      return;
    }
    ListedFrame frame{.time = *time, .camera = CameraNamed(row[camera_column], rig), .file = row[file_column]};
    std::ranges::replace(frame.file, '\\', '/');
    list.frames.push_back(std::move(frame));
  });

  const auto order = [](const ListedFrame& frame) { return std::pair(frame.time, frame.camera); };
  std::ranges::stable_sort(list.frames, {}, order);
  list.warnings = MendFrameOrder(list.frames);
  std::ranges::stable_sort(list.frames, {}, order);
  const auto repeats = std::ranges::unique(list.frames, {}, order);
  // A few are a logger's hiccup. Many mean that the times were rounded, and those that remain are wrong too.
  constexpr std::size_t kMostRepeatsPercent = 20;
  if (repeats.size() > 1 && 100 * repeats.size() > kMostRepeatsPercent * list.frames.size()) {
    throw InputError("{}: {} of {} frames have the time of another; give times to a millisecond or better",
                     file.string(), repeats.size(), list.frames.size());
  }
  list.dropped.Add("repeated time", static_cast<int>(repeats.size()));
  list.frames.erase(repeats.begin(), repeats.end());
  if (list.frames.empty())
    throw InputError("{}: lists no frames; to go without, leave the rig's cameras empty", file.string());
  return list;
}

}  // namespace roadweave::drive
