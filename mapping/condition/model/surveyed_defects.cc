#include "mapping/condition/model/surveyed_defects.h"

#include "mapping/condition/model/defect.h"

namespace roadweave::condition {
namespace {

struct SurveyedDefects {
  std::vector<RimmedDefect> rimmed;
  // These get their sizes only once neighbouring surveys are joined.
  std::vector<const v1::LaneLine*> centre_lines;
};

SurveyedDefects DefectsIn(const v1::Survey& survey) {
  SurveyedDefects found;
  const auto add_rimmed = [&](const v1::LaneLine& rim) -> v1::Defect& {
    found.rimmed.push_back({.rim = &rim});
    return found.rimmed.back().defect;
  };
  for (const Kind kind : AllKinds()) {
    switch (kind) {
      case Kind::kPothole:
        for (const v1::Survey::Hole& hole : survey.potholes()) *add_rimmed(hole.rim()).mutable_pothole() = hole.size();
        break;
      case Kind::kCover:
        for (const v1::Survey::Lid& lid : survey.covers()) *add_rimmed(lid.rim()).mutable_cover() = lid.size();
        break;
      case Kind::kCrack:
        for (const v1::Survey::CrackLine& crack : survey.cracks()) found.centre_lines.push_back(&crack.line());
        break;
    }
  }
  return found;
}

}  // namespace

std::vector<RimmedDefect> RimmedDefectsOf(const v1::Survey& survey) { return DefectsIn(survey).rimmed; }

std::vector<const v1::LaneLine*> DefectLinesOf(const v1::Survey& survey) {
  auto [rimmed, lines] = DefectsIn(survey);
  for (const RimmedDefect& each : rimmed) lines.push_back(each.rim);
  return lines;
}

}  // namespace roadweave::condition
