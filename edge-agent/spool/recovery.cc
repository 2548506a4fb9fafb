#include "edge-agent/spool/recovery.h"

#include <algorithm>
#include <map>

#include <fcntl.h>

#include "edge-agent/spool/journal.h"
#include "proto/segment.pb.h"

namespace roadweave::agent {
namespace {

namespace fs = std::filesystem;

// Cuts off a damaged tail. False if the segment then owns nothing.
bool Repair(const fs::path& file) {
  const std::string content = ReadWholeFile(file);
  const std::string_view sound = SoundRecords(content);
  fs::resize_file(file, sound.size());
  Descriptor(file, O_RDONLY).Sync();
  v1::Segment segment;
  return segment.ParseFromArray(sound.data(), static_cast<int>(sound.size())) &&
         segment.log().end_time() > segment.log().start_time();
}

// A drive's last segment is open for as long as the drive is, so the highest open number gives its count.
int RecoverDrive(const Spool& spool, const std::vector<SpoolFile>& open) {
  std::vector<FileKind> fates;
  for (const SpoolFile& file : open) {
    try {
      fates.push_back(Repair(spool.PathOf(file)) ? FileKind::kSealed : FileKind::kOpen);
    } catch (const std::system_error&) {
      fates.push_back(FileKind::kRejected);
    }
  }
  spool.EndDrive(open.back().drive_id, open.back().number + (fates.back() == FileKind::kSealed ? 1 : 0));
  for (std::size_t i = 0; i < open.size(); ++i) {
    if (fates[i] == FileKind::kOpen) {
      fs::remove(spool.PathOf(open[i]));
    } else {
      spool.Rename(open[i], fates[i]);
    }
  }
  return static_cast<int>(std::ranges::count(fates, FileKind::kSealed));
}

}  // namespace

int RecoverOpenSegments(const Spool& spool) {
  std::map<std::string, std::vector<SpoolFile>> open_by_drive;
  for (const SpoolFile& file : spool.List()) {
    if (file.kind == FileKind::kOpen) open_by_drive[file.drive_id].push_back(file);
  }
  int saved = 0;
  for (const auto& [drive_id, open] : open_by_drive) saved += RecoverDrive(spool, open);
  return saved;
}

}  // namespace roadweave::agent
