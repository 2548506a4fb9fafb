#pragma once

#include <cstdint>
#include <string>

#include "mapping/findings/stage_version.h"
#include "proto/rpc/job.pb.h"
#include "store/database.h"

namespace roadweave::queue {

// How fusion cuts a drive: window k gives poses to the segments from k * owned, and reads a margin on each side.
struct WindowLayout {
  std::uint32_t owned = 0;
  std::uint32_t margin = 0;
};

// How far repeat drives are looked for, and how far their agreement is felt.
struct RevisitLayout {
  // A segment is compared with this many earlier passes at most,
  int passes = 0;
  // those whose track comes this near its own.
  double search_m = 0;
  double align_reach_m = 0;
};

// What the queue must know of the stages.
struct Layout {
  WindowLayout windows;
  RevisitLayout revisits;
};

// A row of the table of jobs.
struct Job {
  std::string kind;
  std::string subject;
  // Joined by commas.
  std::string drive_ids;
  // The blob of its current attempt.
  std::string output;
};

struct DriveSubject {
  std::string drive_id;
  // Of a segment or a window.
  std::uint32_t number = 0;
};

DriveSubject DriveSubjectOf(const Job& job);

// For the segment or stretch with that number, of the job's drive.
void RecordReport(store::Transaction& sql, const Job& job, const StageVersion& stage, std::uint32_t number,
                  const v1::StageReport& report);

// The part of a row's blob that its columns NAME_offset and NAME_size point to.
v1::BlobPart PartOf(const store::Row& row, const std::string& blob_column, const std::string& name);

}  // namespace roadweave::queue
