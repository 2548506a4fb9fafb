#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "mapping/condition/model/features.h"
#include "proto/history.pb.h"
#include "services/tiles/filters.h"
#include "services/tiles/routes.h"
#include "store/condition/columns.h"

// What the routes about the road's condition share.
namespace roadweave::tiles {

// iri_limits=GOOD,POOR, and likewise rut_limits and cracking_limits.
condition::RatingLimits RatingParameters(const http::Request& request);

// Empty if the query lacks it.
std::optional<std::string> DriveParameter(const http::Request& request);

// An SQL condition for the rows whose `column` meets the request's bbox.
std::string InBbox(const http::Request& request, std::string_view column = "shape");

// The properties of a defect that its table repeats.
inline constexpr std::array<std::string_view, 3> kDefectColumns = {"kind", "severity", "status"};

// The ids and messages of the defects within the request's bbox, drive and period that the filter may accept. `rest`
// adds conditions, and ends the query.
store::Rows FindDefects(const Call& call, const PropertyFilter& filter, std::string_view rest);

// The rows with ids above `after`, in order of id.
struct Page {
  explicit Page(const http::Request& request);

  std::int64_t after;
  std::int64_t limit;

  // Ends a query's conditions. It asks for one row more, to tell whether there is another page.
  std::string Clause(std::string_view column = "id") const;
  // Takes that row off again, and returns the `after` of the next page if there is one.
  std::optional<std::int64_t> Trim(store::Rows& rows) const;
};

http::Response GeoJson(const condition::Json& document);
http::Response Collection(const http::Request& request, condition::Json features, std::optional<std::int64_t> next);

// The request's page of the features that the filter accepts. It reads on until the page is full, since some clients
// take an empty page for the last.
http::Response FilteredCollection(const http::Request& request, const PropertyFilter& filter,
                                  const std::function<store::Rows(const Page&)>& find,
                                  const std::function<condition::Json(const store::Row&)>& feature_of);

condition::Json SectionFeature(const condition::StoredSection& stored, const condition::RatingLimits& limits);
condition::Json DefectFeature(std::int64_t id, const v1::DefectRecord& record);

// The sections of every drive that may run over those with these ids.
std::vector<condition::StoredSection> SectionsAround(store::Database& database, const std::vector<std::int64_t>& ids);

}  // namespace roadweave::tiles
