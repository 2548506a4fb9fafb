#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "drive/description/description.h"
#include "proto/poses.pb.h"

namespace roadweave::local {

// Which priors were used where, and along which ways the drive went.
class PriorReport {
 public:
  // In order of sequence.
  void Add(const v1::Poses& poses);

  drive::Json Priors() const;
  drive::Json Ways() const;

 private:
  // Segments in a row in which a prior said something.
  struct Use {
    std::uint32_t last_sequence = 0;
    v1::Pose start;
    v1::Pose end;
    int used = 0;
    int rejected = 0;
  };

  // Poses in a row on one way.
  struct WayRun {
    v1::Way way;
    v1::Pose start;
    v1::Pose end;
  };

  std::map<v1::PriorUse::Kind, std::vector<Use>> uses_;
  std::vector<WayRun> way_runs_;
  bool on_a_way_ = false;
};

}  // namespace roadweave::local
