#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "mapping/condition/model/features.h"
#include "services/tiles/filters.h"
#include "services/tiles/routes.h"
#include "store/condition/defects.h"

// What the routes about the road's condition share.
namespace roadweave::tiles {

// iri_limits=GOOD,POOR, and likewise rut_limits and cracking_limits.
condition::RatingLimits RatingParameters(const http::Request& request);

// bbox, drive and datetime.
condition::Selection SelectionParameters(const http::Request& request);

// The properties by which the store can select defects, and the selection with the filter's choices of those.
inline constexpr std::array<std::string_view, 3> kSelectableProperties = {"kind", "severity", "status"};
condition::DefectSelection DefectParameters(const http::Request& request, const PropertyFilter& filter);

// The features with ids above `after`, in order of id.
struct Page {
  explicit Page(const http::Request& request);

  std::int64_t after;
  std::int64_t limit;

  // It asks for one more, to tell whether there is another page.
  condition::IdRange Range() const { return {after, limit + 1}; }

  // Takes that one off again, and returns the `after` of the next page if there is one.
  template <typename Stored>
  std::optional<std::int64_t> Trim(std::vector<Stored>& found) const {
    if (std::ssize(found) <= limit) return std::nullopt;
    found.pop_back();
    return found.back().id;
  }
};

http::Response GeoJson(const condition::Json& document);
http::Response Collection(const http::Request& request, condition::Json features, std::optional<std::int64_t> next);

// The request's page of the features that the filter accepts. It reads on until the page is full, since some clients
// take an empty page for the last.
http::Response FilteredCollection(const http::Request& request, const PropertyFilter& filter,
                                  const std::function<std::vector<condition::Json>(condition::IdRange)>& find);

condition::Json SectionFeature(const condition::StoredSection& stored, const condition::RatingLimits& limits);
condition::Json MarkingFeature(const condition::StoredMarking& stored);
// With and without its history.
condition::Json DefectFeature(const condition::StoredDefect& stored);
condition::Json DefectSummaryFeature(const condition::DefectSummary& summary);

}  // namespace roadweave::tiles
