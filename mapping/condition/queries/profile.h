#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "proto/survey.pb.h"

// Heights along any line, from the surveys of the segments that came near it.
namespace roadweave::condition {

// A segment's survey reaches this far from its track.
inline constexpr double kSurveyReachM = 17;

// What is known of a survey before it is read.
struct ListedSurvey {
  std::string drive_id;
  std::int64_t sequence = 0;
  std::string blob;
  bool may_be_fine = true;
  // The corners of its segment's track, at least two.
  v1::Line track;
};

struct ProfileQuery {
  v1::Line line;
  double step_m = 0;
  // Above sea level, to choose between stacked roads.
  std::optional<double> level_m;
};

struct Profile {
  // The samples that one pass gave, first to last. Heights compare only within a run.
  struct Run {
    std::size_t first = 0;
    std::size_t last = 0;
    double time = 0;
    bool fine = false;
    bool poor = false;
  };

  // Above sea level, every step. NaN where not measured, and between two runs.
  std::vector<double> heights_m;
  std::vector<Run> runs;
};

double LengthM(const v1::Line& line);

// Gives a survey with no heights for one that cannot be had.
using SurveyReader = std::function<v1::Survey(const ListedSurvey&)>;

// `surveys` are newest drive first, and in each the last segment first. Only those are read that could better a sample.
Profile SampleProfile(const ProfileQuery& query, std::span<const ListedSurvey> surveys, const SurveyReader& read);

}  // namespace roadweave::condition
