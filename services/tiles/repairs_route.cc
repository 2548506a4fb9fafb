#include <array>
#include <ctime>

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

}  // namespace

http::Response GetRepairs(const Call& call) {
  // The viewer shows 2 mm cells at about their own size.
  constexpr int kPictureZoom = 24;
  if (call.wildcard != "csv" && call.wildcard != "geojson") {
    throw http::Problem(404, "the repair list is /v1/repairs.csv or /v1/repairs.geojson");
  }
  // The list is for passing on, so its links must not carry this reader's token.
  const std::string viewer = LinkTo({.headers = call.request.headers, .is_tls = call.request.is_tls}, "/");
  // Here `after` is a rank.
  const Page page(call.request);
  store::Rows rows = call.sources.database.Run(
      fmt::format(R"(SELECT id, message FROM defects
                     WHERE status <> 'repaired' AND ($3::text IS NULL OR kind = $3)
                       AND (severity IN ($4, 'high') OR $4 = 'low') AND {}
                     ORDER BY urgency DESC, id OFFSET $1 LIMIT $2)",
                  InBbox(call.request)),
      page.after, page.limit + 1, ChoiceParameter(call.request, "kind", {"pothole", "cover", "crack"}),
      ChoiceParameter(call.request, "severity", {"low", "medium", "high"}).value_or("low"));
  const std::optional<std::int64_t> next = page.Trim(rows) ? std::optional(page.after + page.limit) : std::nullopt;

  condition::Json features = condition::Json::array();
  for (const store::Row& row : rows) {
    const auto record = condition::MessageOf<v1::DefectRecord>(row);
    const v1::Spot& spot = record.latest().spot();
    features.push_back(DefectFeature(row.Integer("id"), record));
    features.back()["properties"].update(
        {{"rank", page.after + std::ssize(features)},
         {"lat", condition::Rounded(spot.lat(), 7)},
         {"lon", condition::Rounded(spot.lon(), 7)},
         {"picture", fmt::format("{}#map={}/{:.8f}/{:.8f}&defect={}", viewer, kPictureZoom, spot.lat(), spot.lon(),
                                 row.Integer("id"))}});
  }
  if (call.wildcard == "geojson") return Collection(call.request, std::move(features), next);
  http::Response response = http::Ok("text/csv; charset=utf-8", RepairsCsv(features));
  response.headers["content-disposition"] = "attachment; filename=\"repairs.csv\"";
  if (next) response.headers["link"] = fmt::format("<{}>; rel=\"next\"", NextPageLink(call.request, "after", *next));
  return response;
}

}  // namespace roadweave::tiles
