#include <algorithm>
#include <charconv>

#include <nlohmann/json.hpp>

#include "mapping/condition/history/same_road.h"
#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"
#include "store/condition/markings.h"
#include "store/condition/sections.h"

namespace roadweave::tiles {
namespace {

// 0, which no feature has, if the wildcard is not an id.
std::int64_t FeatureIdOf(const Call& call) {
  std::int64_t id = 0;
  return std::from_chars(call.wildcard.begin(), call.wildcard.end(), id).ptr == call.wildcard.end() ? id : 0;
}

template <typename Stored, typename MakeFeature>
std::vector<condition::Json> FeaturesOf(const std::vector<Stored>& found, const MakeFeature& feature_of) {
  std::vector<condition::Json> features(found.size());
  std::ranges::transform(found, features.begin(), feature_of);
  return features;
}

}  // namespace

http::Response GetSections(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  const condition::Selection selection = SelectionParameters(call.request);
  return FilteredCollection(call.request, PropertyFilter(call.request, "/v1/condition"), [&](condition::IdRange range) {
    return FeaturesOf(condition::ListSections(call.sources.database, selection, range),
                      [&](const condition::StoredSection& stored) { return SectionFeature(stored, limits); });
  });
}

http::Response GetSection(const Call& call) {
  const condition::RatingLimits limits = RatingParameters(call.request);
  const std::optional<condition::StoredSection> stored =
      condition::FindSection(call.sources.database, FeatureIdOf(call));
  if (!stored) throw http::Problem(404, "there is no such section; /v1/condition lists them");
  const std::vector<condition::StoredSection> around =
      condition::SectionsAround(call.sources.database, std::span(&*stored, 1));
  condition::Json feature = SectionFeature(*stored, limits);
  for (const v1::RoadSection* visit : condition::TrendOf(stored->section, around)) {
    condition::Json entry = {{"time", condition::Rounded(visit->spot().time(), 3)}};
    entry.update(condition::SummaryOf(*visit, limits));
    feature["properties"]["trend"].push_back(std::move(entry));
  }
  return GeoJson(feature);
}

http::Response GetDefects(const Call& call) {
  const PropertyFilter filter(call.request, "/v1/defects");
  const condition::DefectSelection selection = DefectParameters(call.request, filter);
  return FilteredCollection(call.request, filter, [&](condition::IdRange range) {
    return FeaturesOf(condition::ListDefects(call.sources.database, selection, range), DefectFeature);
  });
}

http::Response GetDefect(const Call& call) {
  const std::optional<condition::StoredDefect> stored = condition::FindDefect(call.sources.database, FeatureIdOf(call));
  if (!stored) throw http::Problem(404, "there is no such defect; /v1/defects lists them");
  return GeoJson(DefectFeature(*stored));
}

http::Response GetMarkings(const Call& call) {
  const condition::Selection selection = SelectionParameters(call.request);
  return FilteredCollection(call.request, PropertyFilter(call.request, "/v1/markings"), [&](condition::IdRange range) {
    return FeaturesOf(condition::ListMarkings(call.sources.database, selection, range), MarkingFeature);
  });
}

}  // namespace roadweave::tiles
