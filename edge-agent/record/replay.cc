#include "edge-agent/record/replay.h"

#include "common/telemetry/log.h"
#include "drive/gaps.h"
#include "drive/segmenter.h"
#include "edge-agent/spool/spool.h"

namespace roadweave::agent {
namespace {

ReplaySummary ReplayPart(const drive::Segmenter& segmenter, const Spool& spool) {
  for (const std::string& warning : segmenter.drive().warnings)
    logging::Warning("in the drive", {{"problem", warning}});
  const std::string& drive_id = segmenter.drive_id();
  // An end left by an earlier replay would have the uploader remove the folder under this one.
  const auto segments = static_cast<std::uint32_t>(segmenter.size());
  std::filesystem::remove(spool.PathOf({drive_id, segments, FileKind::kEnd}));
  spool.BeginDrive(drive_id, segmenter.drive().name);
  for (std::uint32_t sequence = 0; sequence < segments; ++sequence) {
    ReplaceFile(spool.PathOf({drive_id, sequence}), segmenter.Read(static_cast<int>(sequence)).SerializeAsString());
  }
  spool.EndDrive(drive_id, segments);
  return {drive_id, segmenter.size(), segmenter.drive().frame_list.frames.size()};
}

}  // namespace

std::vector<ReplaySummary> Replay(const std::filesystem::path& drive_folder,
                                  const std::filesystem::path& spool_folder) {
  std::vector<drive::DriveFolder> parts = drive::SplitAtLongGaps(drive::ReadDriveFolder(drive_folder));
  const Spool spool(spool_folder);
  const Descriptor claim = spool.Claim(Spool::Role::kRecorder);
  std::vector<ReplaySummary> summaries;
  summaries.reserve(parts.size());
  for (drive::DriveFolder& part : parts) summaries.push_back(ReplayPart(drive::Segmenter(std::move(part)), spool));
  return summaries;
}

}  // namespace roadweave::agent
