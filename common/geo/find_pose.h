#pragma once

#include <algorithm>

#include "proto/poses.pb.h"

namespace roadweave {

// A segment's pose at exactly that time, owned or repeated. Null if it has none.
inline const v1::Pose* FindPose(const v1::Poses& poses, double time) {
  for (const auto* list : {&poses.owned(), &poses.repeated()}) {
    const auto found = std::ranges::lower_bound(*list, time, {}, &v1::Pose::time);
    if (found != list->end() && found->time() == time) return &*found;
  }
  return nullptr;
}

}  // namespace roadweave
