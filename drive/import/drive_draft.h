#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "proto/segment.pb.h"

namespace roadweave::importing {

// A drive folder in the making. It grows under a hidden name, so that a failed import leaves nothing.
class DriveDraft {
 public:
  // Throws InputError if there is already something at that place.
  explicit DriveDraft(const std::filesystem::path& folder);
  ~DriveDraft();
  DriveDraft(const DriveDraft&) = delete;
  DriveDraft& operator=(const DriveDraft&) = delete;

  void AddFrame(double time, const std::string& camera, std::string_view jpeg);
  int frames() const { return frames_; }

  // Writes the rig and the readings from around the frames, and puts the folder in its place.
  void Finish(const v1::SegmentLog& log) const;

 private:
  void Write(const std::filesystem::path& name, std::string_view content) const;

  std::filesystem::path folder_;
  std::filesystem::path hidden_;
  std::string frame_list_ = "time,camera,file\n";
  int frames_ = 0;
  double first_time_ = 0;
  double last_time_ = 0;
};

}  // namespace roadweave::importing
