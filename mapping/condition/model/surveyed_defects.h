#pragma once

#include <vector>

#include "proto/survey.pb.h"

// A survey lists each kind of defect apart. This goes through all kinds, and points into the survey.
namespace roadweave::condition {

struct RimmedDefect {
  const v1::LaneLine* rim = nullptr;
  // Its kind and size, but no place.
  v1::Defect defect;
};

std::vector<RimmedDefect> RimmedDefectsOf(const v1::Survey& survey);

}  // namespace roadweave::condition
