#pragma once

#include <cstdint>
#include <string>

#include "proto/history.pb.h"

// What drives measured, under the ids by which it is kept.
namespace roadweave::condition {

struct StoredSection {
  std::int64_t id = 0;
  std::int64_t stretch_id = 0;
  std::string drive_id;
  bool superseded = false;
  v1::RoadSection section;
};

struct StoredMarking {
  std::int64_t id = 0;
  v1::Marking marking;
};

struct StoredDefect {
  std::int64_t id = 0;
  v1::DefectRecord record;
};

// A defect as one drive saw it. A stretch has at most one of each defect.
struct Sighting {
  std::int64_t stretch_id = 0;
  std::string drive_id;
  v1::Defect defect;
};

}  // namespace roadweave::condition
