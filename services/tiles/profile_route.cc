#include <algorithm>
#include <cmath>
#include <tuple>

#include <nlohmann/json.hpp>

#include "common/base/format_version.h"
#include "mapping/condition/model/surface.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "services/tiles/posted_line.h"

namespace roadweave::tiles {
namespace {

constexpr double kLongestProfileM = 2000;
constexpr int kUsualSamples = 2000;
constexpr int kMostSamples = 20'000;
// A survey's heights are no finer.
constexpr double kFinestStepM = 0.025;
// A segment's survey reaches this far from its track.
constexpr double kSurveyReachM = 17;
// Bounds the work on a road that has been driven very often. The newest are taken.
constexpr int kMostSurveys = 200;

struct ProfileSample {
  LatLon place;
  Eigen::Vector2d direction;

  // The best survey so far: on the level asked for, running along the line rather than across it, measured finely,
  // not poor, of the newest pass, and far from its own ends.
  std::tuple<bool, bool, bool, bool, int, double> rank{false, false, false, false, 0, -INFINITY};
  int pass = 0;
  bool fine = false;
  bool poor = false;
  double time = 0;
  double height_m = NAN;
};

std::vector<Eigen::Vector2d> EdgesOf(const v1::Line& line) {
  std::vector<Eigen::Vector2d> edges;
  for (int i = 1; i < line.lon_size(); ++i) {
    edges.push_back(condition::LocalPlane({line.lat(i - 1), line.lon(i - 1)}).Forward({line.lat(i), line.lon(i)}));
  }
  return edges;
}

std::vector<ProfileSample> SamplesAlong(const v1::Line& line, const std::vector<Eigen::Vector2d>& edges,
                                        double step_m) {
  std::vector<ProfileSample> samples;
  double start_m = 0;
  for (int i = 0; i < std::ssize(edges); ++i) {
    const condition::LocalPlane plane({line.lat(i), line.lon(i)});
    const Eigen::Vector2d direction = edges[i].normalized();
    while (samples.size() * step_m <= start_m + edges[i].norm()) {
      samples.push_back({plane.Reverse((samples.size() * step_m - start_m) * direction), direction});
    }
    start_m += edges[i].norm();
  }
  return samples;
}

// `pass` is higher for newer ones.
void Offer(const v1::Survey& survey, int pass, std::optional<double> level_m, std::vector<ProfileSample>& samples) {
  constexpr double kAlongCosine = 0.8;
  constexpr double kLevelM = 3;
  const condition::Lane lane(survey.axis());
  const condition::Surface surface(survey.heights());
  for (ProfileSample& sample : samples) {
    if (lane.plane().Forward(sample.place).norm() > lane.length_m()) continue;
    const condition::LanePoint point = lane.PointOf(sample.place);
    const double height_m = surface.HeightAt(point);
    if (std::isnan(height_m)) continue;
    const bool is_poor = std::ranges::any_of(survey.poor_spans(), [&](const v1::Survey::PoorSpan& span) {
      return span.from_m() <= point.along_m && point.along_m < span.to_m();
    });
    const std::tuple rank(!level_m || std::abs(height_m - *level_m) < kLevelM,
                          std::abs(lane.FrameAt(point.along_m).ahead.dot(sample.direction)) > kAlongCosine,
                          survey.fine(), !is_poor, pass,
                          std::min(point.along_m - survey.seen_from_m(), survey.seen_to_m() - point.along_m));
    if (rank <= sample.rank) continue;
    sample = {sample.place, sample.direction, rank, pass, survey.fine(), is_poor, lane.SpotAt(point).time(), height_m};
  }
}

void SampleSurveys(const Call& call, const v1::Line& line, std::vector<ProfileSample>& samples) {
  const std::optional<double> level_m = NumberParameter(call.request, "height", -500, 9000);
  // A single day or time asks for the road as it was by then.
  const store::Period period = PeriodParameter(call.request);
  const bool is_interval = call.request.Query("datetime").find('/') != std::string_view::npos;
  const store::Rows rows = call.sources.database.Run(R"(
      SELECT drive_id, sequence, surveys.blob FROM segments JOIN surveys USING (drive_id, sequence)
      WHERE is_near(track, $1, $2) AND ($3::float8 IS NULL OR start_time <= $3) AND ($5::float8 IS NULL OR end_time >= $5)
      ORDER BY max(start_time) OVER (PARTITION BY drive_id) DESC, drive_id, sequence DESC LIMIT $4)",
                                                     condition::ShapeOf(line), kSurveyReachM, period.to, kMostSurveys,
                                                     is_interval ? period.from : std::nullopt);
  int pass = kMostSurveys;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool follows = i > 0 && rows[i].Text("drive_id") == rows[i - 1].Text("drive_id") &&
                         rows[i].Integer("sequence") + 1 == rows[i - 1].Integer("sequence");
    if (!follows) --pass;
    v1::Survey survey;
    const bool parsed = survey.ParseFromString(call.sources.blobs.Get(rows[i].Text("blob")));
    RequireReadableVersion(parsed ? survey.version() : 0, "a stored Survey");
    if (survey.has_heights()) Offer(survey, pass, level_m, samples);
  }
}

}  // namespace

http::Response PostProfile(const Call& call) {
  const v1::Line line = PostedLine(call.request.body);
  const std::vector<Eigen::Vector2d> edges = EdgesOf(line);
  double length_m = 0;
  for (const Eigen::Vector2d& edge : edges) length_m += edge.norm();
  if (length_m > kLongestProfileM) {
    throw http::Problem(400,
                        fmt::format("the line is {:.0f} m long; post it in parts of {} m", length_m, kLongestProfileM));
  }
  const double step_m = NumberParameter(call.request, "step", 0.001, kLongestProfileM)
                            .value_or(kFinestStepM * std::max(1.0, std::ceil(length_m / kUsualSamples / kFinestStepM)));
  if (length_m / step_m > kMostSamples) {
    throw http::Problem(400, fmt::format("that step gives over {} heights; choose a longer one", kMostSamples));
  }
  std::vector<ProfileSample> samples = SamplesAlong(line, edges, step_m);
  SampleSurveys(call, line, samples);

  condition::Json heights = condition::Json::array();
  condition::Json runs = condition::Json::array();
  const ProfileSample* last = nullptr;
  for (const ProfileSample& sample : samples) {
    const condition::Json distance_m = condition::Rounded(heights.size() * step_m, 3);
    const bool changes_pass = last == nullptr || last->pass != sample.pass || last->fine != sample.fine;
    // Two passes may differ by decimetres, so a gap parts them, or a chart would draw the step as relief.
    if (std::isnan(sample.height_m) || (changes_pass && !heights.empty() && !heights.back().is_null())) {
      heights.push_back(nullptr);
      continue;
    }
    if (changes_pass) {
      runs.push_back({{"from_m", distance_m},
                      {"to_m", 0},
                      {"time", std::round(sample.time)},
                      {"fine", sample.fine},
                      {"poor", false}});
    }
    if (sample.poor) runs.back()["poor"] = true;
    runs.back()["to_m"] = distance_m;
    heights.push_back(condition::Rounded(sample.height_m, sample.fine ? 4 : 2));
    last = &sample;
  }
  const condition::Json answer = {{"length_m", condition::Rounded(length_m, 3)},
                                  {"step_m", condition::Rounded(step_m, 9)},
                                  {"heights_m", std::move(heights)},
                                  {"runs", std::move(runs)}};
  return http::Ok("application/json", answer.dump());
}

}  // namespace roadweave::tiles
