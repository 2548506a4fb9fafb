#include "mapping/findings/findings.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace roadweave {
namespace {

using Sentences = std::vector<std::string>;

void Append(const auto& more, Sentences& sentences) { sentences.insert(sentences.end(), more.begin(), more.end()); }

void WarnOfFrames(const v1::FrameCounts& frames, Sentences& warnings) {
  const auto warn = [&](std::uint32_t count, std::string_view problem) {
    if (count > 0) warnings.push_back(fmt::format("{} of {} frames {}", count, frames.total(), problem));
  };
  warn(frames.missing(), "are missing and were skipped; check the files that frames.csv names");
  warn(frames.corrupt(), "are corrupt and were skipped; copy them again from the recorder");
  warn(frames.wrong_size(), "are not of the size in rig.yaml and were skipped");
  warn(frames.untracked(), "could not be tracked; check their exposure and overlap, and the mount in rig.yaml");
  warn(frames.laid(),
       "could not be tracked, and were laid on the road by the track and the rig; record more frames per metre, and "
       "check the mount in rig.yaml");
}

void WarnOfCoverage(const v1::Findings& findings, Sentences& warnings) {
  const auto has = [&](v1::Findings::Coverage coverage) {
    return std::ranges::count(findings.coverage(), coverage) > 0;
  };
  if (IsUnmapped(findings)) {
    warnings.emplace_back("no road was reconstructed, so there is a trajectory but no map");
  } else if (has(v1::Findings::NOT_SEARCHED) && !has(v1::Findings::SEARCHED)) {
    warnings.emplace_back(
        "the road was mapped but not searched for defects, because the track gives no path along it; record a longer "
        "pass, and check the fixes");
  }
}

std::string_view Explain(v1::QualityReason reason) {
  switch (reason) {
    case v1::DARK:
      return "the pictures are dark; drive by daylight, light the road, or raise the camera's gain";
    case v1::BLURRED:
      return "the pictures are blurred; shorten the exposure or slow down, and check the focus";
    case v1::DAPPLED:
      return "dappled shade may hide cracks; drive them again under an overcast sky";
    case v1::GLARE:
      return "glare hides the road; drive them again when it is dry, or with the sun elsewhere";
    case v1::GAPS:
      return "there are gaps in what was seen; drive them again, and check that nothing blocks the view";
    case v1::UNCERTAIN_HEIGHTS:
      return "their heights are uncertain; drive them again when the road is dry, and check the lens and the mount";
    case v1::UNTRACKED:
      return "their frames are untracked; drive them again with more frames per metre";
    case v1::QualityReason_INT_MIN_SENTINEL_DO_NOT_USE_:
    case v1::QualityReason_INT_MAX_SENTINEL_DO_NOT_USE_:
      break;
  }
  return "of a reason that only a newer release knows; upgrade Roadweave";
}

void WarnOfSections(const v1::Findings& findings, Sentences& warnings) {
  const std::uint32_t sections = std::reduce(findings.sections().begin(), findings.sections().end());
  std::map<int, int> poor_by_reason;
  for (const int reason : findings.quality_reasons()) ++poor_by_reason[reason];
  for (const auto& [reason, poor] : poor_by_reason) {
    warnings.push_back(fmt::format("{} of {} sections are of poor quality, because {}", poor, sections,
                                   Explain(static_cast<v1::QualityReason>(reason))));
  }
}

Sentences WithoutRepeats(const Sentences& sentences) {
  Sentences distinct;
  std::set<std::string_view> said;
  for (const std::string& sentence : sentences) {
    if (said.insert(sentence).second) distinct.push_back(sentence);
  }
  return distinct;
}

}  // namespace

v1::Findings FindingsOfReading(std::span<const std::string> warnings) {
  v1::Findings findings;
  findings.mutable_reading_warnings()->Assign(warnings.begin(), warnings.end());
  return findings;
}

v1::Findings FindingsOf(const v1::Motion& motion) {
  v1::Findings findings;
  *findings.add_frames() = motion.frames();
  *findings.mutable_odometry_warnings() = motion.warnings();
  return findings;
}

v1::Findings FindingsOf(const v1::Poses& poses) {
  v1::Findings findings;
  *findings.mutable_fusion_warnings() = poses.summary().warnings();
  return findings;
}

v1::Findings FindingsOf(const v1::Condition& condition) {
  v1::Findings findings;
  findings.add_sections(condition.sections_size());
  for (const v1::RoadSection& section : condition.sections()) {
    findings.mutable_quality_reasons()->MergeFrom(section.quality_reasons());
  }
  return findings;
}

v1::FrameCounts FramesOf(const v1::Findings& findings) {
  v1::FrameCounts sum;
  for (const v1::FrameCounts& counts : findings.frames()) {
    sum.set_total(sum.total() + counts.total());
    sum.set_missing(sum.missing() + counts.missing());
    sum.set_corrupt(sum.corrupt() + counts.corrupt());
    sum.set_wrong_size(sum.wrong_size() + counts.wrong_size());
    sum.set_untracked(sum.untracked() + counts.untracked());
    sum.set_laid(sum.laid() + counts.laid());
  }
  return sum;
}

std::uint32_t UnusableIn(const v1::FrameCounts& frames) {
  return frames.missing() + frames.corrupt() + frames.wrong_size();
}

bool IsUnmapped(const v1::Findings& findings) {
  const auto& coverage = findings.coverage();
  return !coverage.empty() && coverage.size() >= findings.frames_size() &&
         std::ranges::count(coverage, v1::Findings::NOT_MAPPED) == coverage.size();
}

std::vector<std::string> WarningsOf(const v1::Findings& findings) {
  Sentences warnings;
  Append(findings.reading_warnings(), warnings);
  WarnOfFrames(FramesOf(findings), warnings);
  Append(findings.odometry_warnings(), warnings);
  WarnOfCoverage(findings, warnings);
  Append(findings.fusion_warnings(), warnings);
  if (!IsUnmapped(findings)) WarnOfSections(findings, warnings);
  return WithoutRepeats(warnings);
}

}  // namespace roadweave
