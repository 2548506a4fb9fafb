#include "mapping/condition/model/surveyed_defects.h"

#include "mapping/condition/model/defect.h"

namespace roadweave::condition {

std::vector<RimmedDefect> RimmedDefectsOf(const v1::Survey& survey) {
  std::vector<RimmedDefect> found;
  const auto add = [&](const v1::LaneLine& rim) -> v1::Defect& {
    found.push_back({.rim = &rim});
    return found.back().defect;
  };
  for (const Kind kind : AllKinds()) {
    switch (kind) {
      case Kind::kPothole:
        for (const v1::Survey::Hole& hole : survey.potholes()) *add(hole.rim()).mutable_pothole() = hole.size();
        break;
      case Kind::kCover:
        for (const v1::Survey::Lid& lid : survey.covers()) *add(lid.rim()).mutable_cover() = lid.size();
        break;
      case Kind::kCrack:
        // It has centre lines, which are defects only once CrackNetworksOf has joined them.
        break;
    }
  }
  return found;
}

}  // namespace roadweave::condition
