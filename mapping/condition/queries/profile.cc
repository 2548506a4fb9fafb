#include "mapping/condition/queries/profile.h"

#include <algorithm>
#include <cmath>
#include <compare>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/surface.h"

namespace roadweave::condition {
namespace {

// A survey runs along the line if it is within 37° of it. Its track may differ from its lane by some of the rest to
// 60°.
constexpr double kAlongCosine = 0.8;
constexpr double kMayBeAlongCosine = 0.5;

// How well a survey suits a sample. The members are compared in order.
struct Suitability {
  bool on_level = false;
  bool along_line = false;
  bool fine = false;
  bool not_poor = false;
  // Higher for newer ones.
  int pass = 0;
  double from_its_ends_m = -INFINITY;

  auto operator<=>(const Suitability&) const = default;
};

struct ProfileSample {
  LatLon place;
  Eigen::Vector2d direction;

  // Of the best survey so far.
  Suitability suitability;
  double time = 0;
  double height_m = NAN;
};

std::vector<Eigen::Vector2d> EdgesOf(const v1::Line& line) {
  std::vector<Eigen::Vector2d> edges;
  for (int i = 1; i < line.lon_size(); ++i) {
    edges.push_back(LocalPlane({line.lat(i - 1), line.lon(i - 1)}).Forward({line.lat(i), line.lon(i)}));
  }
  return edges;
}

std::vector<ProfileSample> SamplesAlong(const v1::Line& line, double step_m) {
  const std::vector<Eigen::Vector2d> edges = EdgesOf(line);
  std::vector<ProfileSample> samples;
  double start_m = 0;
  for (int i = 0; i < std::ssize(edges); ++i) {
    const LocalPlane plane({line.lat(i), line.lon(i)});
    const Eigen::Vector2d direction = edges[i].normalized();
    while (samples.size() * step_m <= start_m + edges[i].norm()) {
      samples.push_back({plane.Reverse((samples.size() * step_m - start_m) * direction), direction});
    }
    start_m += edges[i].norm();
  }
  return samples;
}

bool CouldBetter(const ListedSurvey& survey, int pass, std::span<const ProfileSample> samples) {
  // A shorter track does not tell which way the lane runs.
  constexpr double kTellingTrackM = 5;
  const std::vector<Eigen::Vector2d> edges = EdgesOf(survey.track);
  const double length_m = LengthM(survey.track);
  const LocalPlane start({survey.track.lat(0), survey.track.lon(0)});
  return std::ranges::any_of(samples, [&](const ProfileSample& sample) {
    // Alignment moves a survey, but not its track.
    if (start.Forward(sample.place).norm() > length_m + kSurveyReachM + kWidestSlackM) return false;
    const auto may_be_along = [&](const Eigen::Vector2d& edge) {
      return std::abs(edge.dot(sample.direction)) >= kMayBeAlongCosine * edge.norm();
    };
    const Suitability at_best = {.on_level = true,
                                 .along_line = length_m < kTellingTrackM || std::ranges::any_of(edges, may_be_along),
                                 .fine = survey.may_be_fine,
                                 .not_poor = true,
                                 .pass = pass,
                                 .from_its_ends_m = INFINITY};
    return at_best > sample.suitability;
  });
}

void Offer(const v1::Survey& survey, int pass, std::optional<double> level_m, std::vector<ProfileSample>& samples) {
  const Lane lane(survey.axis());
  const Surface surface(survey.heights());
  for (ProfileSample& sample : samples) {
    if (lane.plane().Forward(sample.place).norm() > lane.length_m()) continue;
    const LanePoint point = lane.PointOf(sample.place);
    const double height_m = surface.HeightAt(point);
    if (std::isnan(height_m)) continue;
    const auto holds_point = [&](const v1::Survey::PoorSpan& span) {
      return span.from_m() <= point.along_m && point.along_m < span.to_m();
    };
    const Suitability suitability = {
        .on_level = !level_m || std::abs(height_m - *level_m) < kLevelM,
        .along_line = std::abs(lane.FrameAt(point.along_m).ahead.dot(sample.direction)) > kAlongCosine,
        .fine = survey.fine(),
        .not_poor = std::ranges::none_of(survey.poor_spans(), holds_point),
        .pass = pass,
        .from_its_ends_m = std::min(point.along_m - survey.seen_from_m(), survey.seen_to_m() - point.along_m)};
    if (suitability <= sample.suitability) continue;
    sample = {sample.place, sample.direction, suitability, lane.SpotAt(point).time(), height_m};
  }
}

Profile JoinIntoRuns(std::span<const ProfileSample> samples) {
  Profile profile{.heights_m = std::vector<double>(samples.size(), NAN)};
  const Suitability* last = nullptr;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Suitability& own = samples[i].suitability;
    const bool changes_pass = last == nullptr || last->pass != own.pass || last->fine != own.fine;
    // Two passes may differ by decimetres, so a gap parts them, or a chart would draw the step as relief.
    if (std::isnan(samples[i].height_m) || (changes_pass && i > 0 && !std::isnan(profile.heights_m[i - 1]))) continue;
    if (changes_pass) profile.runs.push_back({.first = i, .time = samples[i].time, .fine = own.fine});
    profile.runs.back().last = i;
    if (!own.not_poor) profile.runs.back().poor = true;
    profile.heights_m[i] = samples[i].height_m;
    last = &own;
  }
  return profile;
}

}  // namespace

double LengthM(const v1::Line& line) {
  double length_m = 0;
  for (const Eigen::Vector2d& edge : EdgesOf(line)) length_m += edge.norm();
  return length_m;
}

Profile SampleProfile(const ProfileQuery& query, std::span<const ListedSurvey> surveys, const SurveyReader& read) {
  std::vector<ProfileSample> samples = SamplesAlong(query.line, query.step_m);
  int pass = static_cast<int>(surveys.size());
  const ListedSurvey* last = nullptr;
  for (const ListedSurvey& listed : surveys) {
    if (last == nullptr || listed.drive_id != last->drive_id || listed.sequence + 1 != last->sequence) --pass;
    last = &listed;
    if (!CouldBetter(listed, pass, samples)) continue;
    const v1::Survey survey = read(listed);
    if (survey.has_heights()) Offer(survey, pass, query.level_m, samples);
  }
  return JoinIntoRuns(samples);
}

}  // namespace roadweave::condition
