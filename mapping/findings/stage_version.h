#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace roadweave {

// Each result records the version of the stage that made it; one that does not say has version 0. Raise a stage's
// version in any release that improves its results, and `roadweave status` will count the drives to reprocess.
struct StageVersion {
  // Stored in the database, so it never changes.
  std::string_view stage;
  std::uint32_t version = 0;
  // It cannot be repeated once the raw frames have been dropped.
  bool reads_frames = false;
};

inline constexpr StageVersion kOdometryStage = {"odometry", 1, true};
inline constexpr StageVersion kStripsStage = {"strips", 1, true};
// Fusion, the search for revisits, and alignment, which are always repeated together.
inline constexpr StageVersion kPosesStage = {"poses", 1};
inline constexpr StageVersion kSurveyStage = {"survey", 1};
inline constexpr StageVersion kAssessmentStage = {"assessment", 1};

inline constexpr std::array kStageVersions = {kOdometryStage, kStripsStage, kPosesStage, kSurveyStage,
                                              kAssessmentStage};

}  // namespace roadweave
