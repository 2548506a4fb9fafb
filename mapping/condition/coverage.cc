#include "mapping/condition/coverage.h"

#include <algorithm>

namespace roadweave::condition {

v1::Findings CoverageOf(std::span<const reconstruction::PlacedStrip> strips, const v1::Survey& survey) {
  v1::Findings findings;
  if (strips.empty()) {
    findings.add_coverage(v1::Findings::NOT_MAPPED);
  } else if (std::ranges::none_of(strips, &reconstruction::PlacedStrip::IsFine)) {
    findings.add_coverage(v1::Findings::MAPPED_COARSELY);
  } else {
    findings.add_coverage(survey.fine() ? v1::Findings::SEARCHED : v1::Findings::NOT_SEARCHED);
  }
  return findings;
}

}  // namespace roadweave::condition
