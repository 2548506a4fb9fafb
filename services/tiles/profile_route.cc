#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "common/base/format_version.h"
#include "common/telemetry/log.h"
#include "mapping/condition/queries/profile.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "services/tiles/posted_line.h"
#include "store/condition/surveys_along.h"
#include "store/inspection/inspection.h"

namespace roadweave::tiles {
namespace {

constexpr double kLongestProfileM = 2000;
constexpr int kUsualSamples = 2000;
constexpr int kMostSamples = 20'000;
// A survey's heights are no finer.
constexpr double kFinestStepM = 0.025;
// Bounds the work where a line leaves a road that has been driven very often. The newest are taken.
constexpr int kMostSurveys = 200;

condition::ProfileQuery ProfileQueryOf(const http::Request& request) {
  v1::Line line = PostedLine(request.body);
  const double length_m = condition::LengthM(line);
  if (length_m > kLongestProfileM) {
    throw http::Problem(400,
                        fmt::format("the line is {:.0f} m long; post it in parts of {} m", length_m, kLongestProfileM));
  }
  const double step_m = NumberParameter(request, "step", 0.001, kLongestProfileM)
                            .value_or(kFinestStepM * std::max(1.0, std::ceil(length_m / kUsualSamples / kFinestStepM)));
  if (length_m / step_m > kMostSamples) {
    throw http::Problem(400, fmt::format("that step gives over {} heights; choose a longer one", kMostSamples));
  }
  return {std::move(line), step_m, NumberParameter(request, "height", -500, 9000)};
}

// A single day or time asks for the road as it was by then.
store::Period SurveyedPeriodOf(const http::Request& request) {
  store::Period period = PeriodParameter(request);
  if (request.Query("datetime").find('/') == std::string_view::npos) period.from.reset();
  return period;
}

// If it is lost, an earlier pass answers, as `runs` will show.
v1::Survey ReadSurvey(const Call& call, const condition::ListedSurvey& listed) {
  v1::Survey survey;
  try {
    if (!survey.ParseFromString(call.sources.blobs.Get(listed.blob))) {
      throw BlobDamaged(listed.blob, "does not read as a survey");
    }
  } catch (const BlobLost& error) {
    logging::Error("a profile goes without a survey", {{"drive", listed.drive_id}, {"error", error.what()}});
    store::ConfirmLoss(call.sources.database, call.sources.blobs, error.key());
    return {};
  }
  RequireReadableVersion(survey.version(), "a stored Survey");
  return survey;
}

condition::Json ProfileAsJson(const condition::ProfileQuery& query, const condition::Profile& profile) {
  condition::Json heights(profile.heights_m.size(), nullptr);
  condition::Json runs = condition::Json::array();
  for (const condition::Profile::Run& run : profile.runs) {
    for (std::size_t i = run.first; i <= run.last; ++i) {
      heights[i] = condition::Rounded(profile.heights_m[i], run.fine ? 4 : 2);
    }
    runs.push_back({{"from_m", condition::Rounded(run.first * query.step_m, 3)},
                    {"to_m", condition::Rounded(run.last * query.step_m, 3)},
                    {"time", std::round(run.time)},
                    {"fine", run.fine},
                    {"poor", run.poor}});
  }
  return {{"length_m", condition::Rounded(condition::LengthM(query.line), 3)},
          {"step_m", condition::Rounded(query.step_m, 9)},
          {"heights_m", std::move(heights)},
          {"runs", std::move(runs)}};
}

}  // namespace

http::Response PostProfile(const Call& call) {
  const condition::ProfileQuery query = ProfileQueryOf(call.request);
  const std::vector<condition::ListedSurvey> surveys =
      condition::ListSurveysAlong(call.sources.database, query.line, SurveyedPeriodOf(call.request), kMostSurveys);
  const condition::Profile profile = condition::SampleProfile(
      query, surveys, [&](const condition::ListedSurvey& listed) { return ReadSurvey(call, listed); });
  return http::Ok("application/json", ProfileAsJson(query, profile).dump());
}

}  // namespace roadweave::tiles
