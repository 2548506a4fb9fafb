#include <array>
#include <ctime>
#include <utility>

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "services/tiles/condition_routes.h"
#include "services/tiles/feature_pages.h"

namespace roadweave::tiles {
namespace {

constexpr std::array kRepairColumns = {"rank",
                                       "id",
                                       "kind",
                                       "pattern",
                                       "severity",
                                       "status",
                                       "road",
                                       "road_distance_m",
                                       "lat",
                                       "lon",
                                       "depth_mm",
                                       "area_m2",
                                       "volume_l",
                                       "length_m",
                                       "width_mm",
                                       "first_seen",
                                       "last_seen",
                                       "picture",
                                       "sunk_mm",
                                       "partly_seen",
                                       "depth_is_minimum",
                                       "quality_reasons",
                                       "source"};

// A spreadsheet runs a cell that starts with one of these, even after blanks, unless an apostrophe comes first.
bool LooksLikeFormula(std::string_view text) {
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  return start != std::string_view::npos && std::string_view("=+-@").find(text[start]) != std::string_view::npos;
}

std::string CsvCell(const condition::Json& value) {
  if (value.is_null()) return "";
  if (!value.is_string()) return value.dump();
  const auto& text = value.get_ref<const std::string&>();
  std::string cell = LooksLikeFormula(text) ? "\"'" : "\"";
  for (std::size_t i = 0; i < text.size(); ++i) {
    cell += text[i] == '"' ? "\"\"" : text.substr(i, 1);
    // Where the list separator is a semicolon, a spreadsheet starts a new cell after one, quotes or not.
    if (std::string_view(";\t\r\n").find(text[i]) != std::string_view::npos && LooksLikeFormula(text.substr(i + 1))) {
      cell += '\'';
    }
  }
  return cell + '"';
}

std::string RepairsCsv(const condition::Json& features) {
  // Without the byte order mark, Excel garbles every name that is not ASCII.
  std::string csv = fmt::format("\xEF\xBB\xBF{}\r\n", fmt::join(kRepairColumns, ","));
  for (const condition::Json& feature : features) {
    condition::Json row = feature["properties"];
    row["id"] = feature["id"];
    for (const char* time : {"first_seen", "last_seen"}) {
      row[time] = fmt::format("{:%FT%TZ}", fmt::gmtime(static_cast<std::time_t>(row[time].get<double>())));
    }
    row["quality_reasons"] = fmt::to_string(fmt::join(row["quality_reasons"].get<std::vector<std::string>>(), " "));
    for (const char* column : kRepairColumns) csv += CsvCell(row[column]) + ',';
    csv.replace(csv.size() - 1, 1, "\r\n");
  }
  return csv;
}

condition::Json RepairFeature(const condition::StoredDefect& stored, std::string_view viewer) {
  // The viewer shows 2 mm cells at about their own size.
  constexpr int kPictureZoom = 24;
  const v1::Spot& spot = stored.record.latest().spot();
  condition::Json feature = DefectFeature(stored);
  feature["properties"].update({{"lat", condition::Rounded(spot.lat(), 7)},
                                {"lon", condition::Rounded(spot.lon(), 7)},
                                {"picture", fmt::format("{}#map={}/{:.8f}/{:.8f}&defect={}", viewer, kPictureZoom,
                                                        spot.lat(), spot.lon(), stored.id)}});
  return feature;
}

// The page's repairs, and one more if there is another page. Here `after` is a rank among those that the filter
// accepts.
condition::Json RankedRepairs(const Call& call, const Page& page) {
  constexpr std::int64_t kDefectsAtOnce = 1000;
  const PropertyFilter filter(call.request, call.request.path);
  const condition::DefectSelection selection = DefectParameters(call.request, filter);
  // The list is for passing on, so its links must not carry this reader's token.
  const std::string viewer = LinkTo({.headers = call.request.headers, .is_tls = call.request.is_tls}, "/");
  condition::Json features = condition::Json::array();
  // The earlier pages must be read again, to be counted, unless the database does all the filtering.
  std::int64_t rank = filter.TestsOnly(kSelectableProperties) ? page.after : 0;
  // Each comes with its whole history, so no more are read at first than the page may need.
  for (std::int64_t skipped = rank, count = page.limit + 1;; skipped += std::exchange(count, kDefectsAtOnce)) {
    const std::vector<condition::StoredDefect> defects =
        condition::ListRepairs(call.sources.database, selection, skipped, count);
    for (const condition::StoredDefect& stored : defects) {
      condition::Json feature = RepairFeature(stored, viewer);
      if (!filter.Accepts(feature["properties"]) || ++rank <= page.after) continue;
      feature["properties"]["rank"] = rank;
      features.push_back(std::move(feature));
      if (std::ssize(features) > page.limit) return features;
    }
    if (std::ssize(defects) < count) return features;
  }
}

}  // namespace

http::Response GetRepairs(const Call& call) {
  if (call.wildcard != "csv" && call.wildcard != "geojson") {
    throw http::Problem(404, "the repair list is /v1/repairs.csv or /v1/repairs.geojson");
  }
  const Page page(call.request);
  condition::Json features = RankedRepairs(call, page);
  std::optional<std::int64_t> next;
  if (std::ssize(features) > page.limit) {
    features.erase(features.size() - 1);
    next = page.after + page.limit;
  }
  if (call.wildcard == "geojson") return Collection(call.request, std::move(features), next);
  http::Response response = http::Ok("text/csv; charset=utf-8", RepairsCsv(features));
  response.headers["content-disposition"] = "attachment; filename=\"repairs.csv\"";
  if (next) response.headers["link"] = fmt::format("<{}>; rel=\"next\"", NextPageLink(call.request, "after", *next));
  return response;
}

}  // namespace roadweave::tiles
