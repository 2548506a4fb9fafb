#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include <nlohmann/json.hpp>

#include "common/base/format_version.h"
#include "drive/trajectory_csv.h"
#include "services/tiles/filters.h"
#include "services/tiles/routes.h"
#include "store/surfaces.h"

namespace roadweave::tiles {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kUsualPage = 50;
constexpr int kLargestPage = 500;

Json OrNull(const auto& optional) { return optional ? Json(*optional) : Json(); }

Json ToJson(const store::DriveSummary& drive) {
  return {{"id", drive.id},
          {"name", drive.name},
          {"vehicle", drive.sender},
          {"state", drive.state},
          {"problem", drive.problem.empty() ? Json() : Json(drive.problem)},
          {"warnings", drive.warnings},
          {"outdated", drive.outdated},
          {"jobs_left", drive.jobs_left},
          {"segments", drive.segments},
          {"missing_segments", drive.missing_segments},
          {"placed_segments", drive.placed_segments},
          {"frames", drive.frames},
          {"unusable_frames", drive.unusable_frames},
          {"start_time", OrNull(drive.start_time)},
          {"end_time", OrNull(drive.end_time)},
          {"length_m", std::round(drive.length_m * 10) / 10},
          {"sigma_m", drive.sigma_m ? Json(std::round(*drive.sigma_m * 1000) / 1000) : Json()},
          {"bounds", OrNull(drive.bounds)}};
}

store::DriveSummary RequireDrive(const Call& call) {
  std::optional<store::DriveSummary> drive = store::FindDrive(call.sources.database, std::string(call.wildcard));
  if (!drive) throw http::Problem(404, "there is no such drive; /v1/drives lists them");
  return *std::move(drive);
}

}  // namespace

http::Response GetDrives(const Call& call) {
  const int limit = PositiveParameter(call.request, "limit", kLargestPage).value_or(kUsualPage);
  const PropertyFilter filter(call.request, call.request.path);
  const store::Period period = PeriodParameter(call.request);
  auto before = PositiveParameter(call.request, "before", std::numeric_limits<std::int64_t>::max());
  // One more than was asked for tells whether there is another page.
  std::vector<store::DriveSummary> drives;
  for (bool has_more = true; has_more && std::ssize(drives) <= limit;) {
    const std::vector<store::DriveSummary> batch = store::ListDrives(call.sources.database, before, limit + 1, period);
    std::ranges::copy_if(batch, std::back_inserter(drives),
                         [&](const store::DriveSummary& drive) { return filter.Accepts(ToJson(drive)); });
    has_more = std::ssize(batch) > limit;
    if (has_more) before = batch.back().number;
  }

  Json page = {{"drives", Json::array()}, {"next", nullptr}};
  if (std::ssize(drives) > limit) {
    drives.resize(limit);
    page["next"] = NextPageLink(call.request, "before", drives.back().number);
  }
  for (const store::DriveSummary& drive : drives) page["drives"].push_back(ToJson(drive));
  return http::Ok("application/json", page.dump());
}

http::Response GetDrive(const Call& call) { return http::Ok("application/json", ToJson(RequireDrive(call)).dump()); }

http::Response GetTrajectory(const Call& call) {
  const store::DriveSummary summary = RequireDrive(call);
  std::string csv(drive::kTrajectoryHeadings);
  bool is_final = summary.state == "done";
  for (const store::TrajectoryPart& segment : store::FindTrajectory(call.sources.database, summary.id)) {
    const v1::Extent& extent = segment.poses.extent();
    v1::Poses poses;
    const bool parsed =
        poses.ParseFromString(call.sources.blobs.GetPart(segment.poses.key(), extent.offset(), extent.size()));
    if (!parsed || poses.version() == 0) throw BlobDamaged(segment.poses.key(), "does not read as a stored Poses");
    RequireReadableVersion(poses.version(), "a stored Poses");
    csv += drive::TrajectoryRows(poses);
    is_final &= segment.is_final;
  }
  http::Response response = http::Ok("text/csv", std::move(csv));
  response.headers["roadweave-track"] = is_final ? "final" : "provisional";
  return response;
}

}  // namespace roadweave::tiles
