#include "mapping/local/prior_report.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <string>
#include <utility>

namespace roadweave::local {
namespace {

drive::Json DescribePlace(const v1::Pose& pose) {
  constexpr double kPerDegree = 1e7;
  return {{"time", pose.time()},
          {"lat", std::round(pose.lat() * kPerDegree) / kPerDegree},
          {"lon", std::round(pose.lon() * kPerDegree) / kPerDegree}};
}

drive::Json DescribePlaceOnWay(const v1::Pose& pose) {
  drive::Json json = DescribePlace(pose);
  json["distance_m"] = std::round(pose.way().distance_m() * 10) / 10;
  return json;
}

}  // namespace

void PriorReport::Add(const v1::Poses& poses) {
  if (poses.owned().empty()) return;
  for (const v1::PriorUse& said : poses.summary().priors()) {
    std::vector<Use>& uses = uses_[said.kind()];
    const bool goes_on = !uses.empty() && uses.back().last_sequence + 1 == poses.sequence() &&
                         (uses.back().used > 0) == (said.used() > 0);
    if (!goes_on) uses.push_back({.start = poses.owned(0)});
    uses.back().last_sequence = poses.sequence();
    uses.back().end = *poses.owned().rbegin();
    uses.back().used += static_cast<int>(said.used());
    uses.back().rejected += static_cast<int>(said.rejected());
  }
  for (const v1::Pose& pose : poses.owned()) {
    const bool was_on_a_way = std::exchange(on_a_way_, pose.has_way());
    if (!pose.has_way()) continue;
    if (!was_on_a_way || way_runs_.back().way.id() != pose.way().way_id()) {
      way_runs_.push_back({*std::ranges::find(poses.ways(), pose.way().way_id(), &v1::Way::id), pose});
    }
    way_runs_.back().end = pose;
  }
}

drive::Json PriorReport::Priors() const {
  drive::Json json = drive::Json::object();
  for (const auto& [kind, uses] : uses_) {
    std::string name = v1::PriorUse::Kind_Name(kind);
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
    for (const Use& use : uses) {
      json[name].push_back({{"start", DescribePlace(use.start)},
                            {"end", DescribePlace(use.end)},
                            {"used", use.used},
                            {"rejected", use.rejected}});
    }
  }
  return json;
}

drive::Json PriorReport::Ways() const {
  drive::Json json = drive::Json::array();
  for (const auto& [way, start, end] : way_runs_) {
    json.push_back({{"id", way.id()},
                    {"name", way.name()},
                    {"ref", way.ref()},
                    {"highway", way.highway()},
                    {"bridge", way.bridge()},
                    {"tunnel", way.tunnel()},
                    {"start", DescribePlaceOnWay(start)},
                    {"end", DescribePlaceOnWay(end)}});
  }
  return json;
}

}  // namespace roadweave::local
