#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "edge-agent/system/descriptor.h"
#include "proto/vehicle.pb.h"

namespace roadweave::agent {

// A file changes its kind by being renamed, which a power cut cannot leave half done.
enum class FileKind {
  // The recorder is still adding to it.
  kOpen,
  // A whole v1::Segment, which only the uploader touches.
  kSealed,
  kRejected,
  // Empty. Its number is the drive's count of segments.
  kEnd,
};

struct SpoolFile {
  std::string drive_id;
  std::uint32_t number = 0;
  FileKind kind = FileKind::kSealed;
  std::uint64_t bytes = 0;
};

// The folder that is all the recorder and the uploader share:
//
//   drives/ID/NUMBER.open, .segment, .rejected and .end
//   drives/ID/name   if the drive has one
//   status           the recorder's, for the uploader's heartbeat
//   mapped-road      the server's, for the recorder to skip
//
// Anything else in it is left alone. Failures of the disk are std::system_error.
class Spool {
 public:
  enum class Role { kRecorder, kUploader };

  // Makes the folder if need be.
  explicit Spool(const std::filesystem::path& folder);

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path FolderOf(const std::string& drive_id) const { return folder_ / "drives" / drive_id; }
  std::filesystem::path PathOf(const SpoolFile& file) const;

  // By drive and number. The ids of recorded drives start with their date, so this is oldest first.
  std::vector<SpoolFile> List() const;

  // Held until the descriptor is closed or the process dies. Empty if another process has the role.
  std::optional<Descriptor> TryClaim(Role role) const;
  // Waits a moment for it, and otherwise throws InputError.
  Descriptor Claim(Role role) const;

  void BeginDrive(const std::string& drive_id, const std::string& name = "") const;
  std::string NameOf(const std::string& drive_id) const;
  void Rename(const SpoolFile& file, FileKind kind) const;
  void EndDrive(const std::string& drive_id, std::uint32_t segments) const;
  // Removes a drive's end and name, and its folder if that is then empty.
  void ForgetDrive(const SpoolFile& end) const;

  // It overwrites one block in place, and so works on a full disk.
  void WriteStatus(const v1::RecorderStatus& status) const;
  std::optional<v1::RecorderStatus> ReadStatus() const;

  std::filesystem::path mapped_road_file() const { return folder_ / "mapped-road"; }

 private:
  std::filesystem::path folder_;
};

}  // namespace roadweave::agent
