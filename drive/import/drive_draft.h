#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "proto/segment.pb.h"

namespace roadweave::importing {

struct DraftProgress {
  // Those that are done.
  std::size_t clips = 0;
  std::vector<double> frame_times;
  double length_m = 0;
  std::vector<std::string> warnings;
};

// A drive folder in the making. It grows under a hidden name, so that a failed import leaves no drive, and nothing at
// all unless it saved its progress.
class DriveDraft {
 public:
  // Goes on from what an earlier draft of the same `recipe` saved. Throws InputError if the folder is there already.
  explicit DriveDraft(const std::filesystem::path& folder, std::string recipe = "");
  ~DriveDraft();
  DriveDraft(const DriveDraft&) = delete;
  DriveDraft& operator=(const DriveDraft&) = delete;

  DraftProgress& progress() { return progress_; }
  void SaveProgress();
  // Gives up what was saved.
  void Discard() { is_saved_ = false; }

  void AddFrame(double time, std::string_view jpeg);
  void Write(const std::filesystem::path& name, std::string_view content) const;

  // Writes the rig, the readings from around the frames and the warnings, and puts the folder in its place. There
  // must be a frame.
  void Finish(const v1::Rig& rig, const v1::SegmentLog& log, std::span<const std::string> warnings) const;

 private:
  bool LoadProgress();

  std::filesystem::path folder_;
  std::filesystem::path hidden_;
  std::string recipe_;
  DraftProgress progress_;
  bool is_saved_ = false;
};

}  // namespace roadweave::importing
