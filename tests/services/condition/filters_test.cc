#include <set>

#include "tests/services/condition/condition_api.h"

namespace roadweave::condition {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Properties = const nlohmann::json&;

constexpr const char* kChanges = "/v1/changes?from=2024-01-01&to=2024-02-01";

// Two roads, each driven twice, with some of everything that a filter tells apart.
class Filters : public ConditionApi {
 protected:
  Filters() {
    const MadeDrive high = {.id = "high", .potholes = {{12, 20}, {32, 30}, {52, 60}}};
    const MadeDrive high_again = {
        .id = "high-again", .day = 9, .iri = 3, .rut_mm = 12, .potholes = {{12, 20}, {32, 70}}};
    const MadeDrive mill = {.id = "mill", .start = {0, 500}, .road = "Mill 'Lane'"};
    MadeDrive mill_again = mill;
    mill_again.id = "mill-again";
    mill_again.day = 9;
    mill_again.rut_mm = 7;
    mill_again.potholes = {{72, 15}, {82, 45}};
    for (const MadeDrive& first : {high, mill}) Drive(first);
    for (const MadeDrive& again : {high_again, mill_again}) Drive(again, WithMore(again));
  }

  static v1::Condition WithMore(const MadeDrive& drive) {
    v1::Condition condition = drive.Assessed();
    condition.mutable_sections(0)->set_cracking_percent(30);
    *condition.add_sections() = drive.SectionFrom(100);
    condition.mutable_sections(10)->add_quality_reasons(v1::DARK);

    v1::Defect& cover = *condition.add_defects() = drive.DefectOf({.along_m = 22, .depth_mm = 20, .is_cover = true});
    cover.mutable_cover()->set_area_m2(0.3);
    for (const auto& [pattern, along_m, length_m] :
         {std::tuple(v1::Crack::LONGITUDINAL, 62.0, 1.0), std::tuple(v1::Crack::TRANSVERSE, 92.0, 2.0)}) {
      v1::Defect& crack = *condition.add_defects();
      *crack.mutable_spot() = drive.SpotAt(along_m, 0.8);
      *crack.add_lines() = drive.LineThrough({{along_m - 0.3, 0.5}, {along_m + 0.3, 1.1}});
      crack.mutable_crack()->set_pattern(pattern);
      crack.mutable_crack()->set_length_m(length_m);
      crack.mutable_crack()->set_width_mm(4);
    }
    return condition;
  }

  // On pages of two, the filter must give just what `passes` picks from the whole list: some of it, but not all.
  void ExpectPicks(const std::string& list, const std::string& filter, const std::function<bool(Properties)>& passes) {
    const nlohmann::json all = Features(list);
    std::vector<std::int64_t> expected;
    for (const nlohmann::json& feature : all) {
      if (passes(feature["properties"])) expected.push_back(feature["id"]);
    }
    const std::string target =
        fmt::format("{}{}limit=2&{}", list, list.find('?') == std::string::npos ? '?' : '&', filter);
    EXPECT_EQ(Column<std::int64_t>(Features(target), "id"), expected) << target;
    EXPECT_TRUE(!expected.empty() && expected.size() < all.size()) << target << " tells nothing apart";
  }

  static auto Is(const char* name, std::set<std::string> values) {
    return [name, values = std::move(values)](Properties item) {
      return item.contains(name) && item[name].is_string() && values.contains(item[name]);
    };
  }

  static auto AtLeast(const char* name, double least) {
    return [=](Properties item) { return item.contains(name) && item[name].is_number() && item[name] >= least; };
  }
};

TEST_F(Filters, OfDefectsMeanTheSameOnEveryList) {
  for (const char* list : {"/v1/defects", "/v1/repairs.geojson", kChanges}) {
    ExpectPicks(list, "kind=cover", Is("kind", {"cover"}));
    ExpectPicks(list, "kind=pothole,crack", Is("kind", {"pothole", "crack"}));
    ExpectPicks(list, "pattern=transverse", Is("pattern", {"transverse"}));
    ExpectPicks(list, "status=growing", Is("status", {"growing"}));
    ExpectPicks(list, "severity=high", Is("severity", {"high"}));
    ExpectPicks(list, "min_severity=medium", Is("severity", {"medium", "high"}));
    ExpectPicks(list, "road=Mill%20'Lane'", Is("road", {"Mill 'Lane'"}));
    ExpectPicks(list, "min_depth_mm=45", AtLeast("depth_mm", 45));
    ExpectPicks(list, "min_area_m2=0.1", AtLeast("area_m2", 0.1));
    ExpectPicks(list, "kind=crack&min_length_m=1.5", Is("pattern", {"transverse"}));
  }
  ExpectPicks("/v1/defects", "status=open", Is("status", {"new", "stable", "growing"}));
  ExpectPicks("/v1/repairs.geojson", "drive=mill-again", Is("road", {"Mill 'Lane'"}));
  ExpectPicks("/v1/repairs.geojson", "datetime=2024-01-02", Is("status", {"stable", "growing"}));
}

TEST_F(Filters, SeverityIsExactButOnTheRepairListTheLeast) {
  ExpectPicks("/v1/defects", "severity=low", Is("severity", {"low"}));
  ExpectPicks("/v1/repairs.geojson", "severity=medium", Is("severity", {"medium", "high"}));
}

TEST_F(Filters, OfSectionsMarkingsAndChanges) {
  for (const char* list : {"/v1/condition", kChanges}) {
    ExpectPicks(list, "rating=poor", Is("rating", {"poor"}));
    ExpectPicks(list, "quality=good", Is("quality", {"good"}));
    ExpectPicks(list, "min_iri=2", AtLeast("iri", 2));
    ExpectPicks(list, "min_rut_mm=10", AtLeast("rut_mm", 10));
    ExpectPicks(list, "min_cracking_percent=10", AtLeast("cracking_percent", 10));
  }
  ExpectPicks("/v1/condition", "quality=poor", Is("quality", {"poor"}));
  ExpectPicks("/v1/condition?iri_limits=4,5&rut_limits=8,20", "rating=good", Is("rating", {"good"}));
  ExpectPicks("/v1/markings?datetime=2024-01-01/..", "min_wear_percent=5", AtLeast("wear_percent", 5));
  ExpectPicks(kChanges, "change=grew,repaired", Is("change", {"grew", "repaired"}));
  ExpectPicks(kChanges, "kind=section", Is("kind", {"section"}));
}

TEST_F(Filters, RepairsAreRankedAmongThoseThatPass) {
  EXPECT_THAT(Column<int>(Features("/v1/repairs.geojson?min_depth_mm=16&limit=1"), "rank"), ElementsAre(1, 2, 3));
}

TEST_F(Filters, AnOgcCollectionTakesThoseOfItsOwnRouteAlone) {
  for (const auto& [collection, list, own, other] :
       {std::array{"defects", "/v1/defects?", "severity=high", "rating=poor"},
        std::array{"sections", "/v1/condition?", "rating=poor", "severity=high"}}) {
    const std::string items = fmt::format("/v1/ogc/collections/{}/items?", collection);
    EXPECT_EQ(Get(items + own)["features"], Features(std::string(list) + own));
    EXPECT_THAT(Ask(items + other).body, HasSubstr("cannot be filtered by"));
  }
}

TEST_F(Filters, APageIsFullHoweverFarApartItsItemsLie) {
  database.Run(R"(INSERT INTO sections (stretch_id, drive_id, time, shape, message)
                  SELECT stretch_id, drive_id, time, shape, message FROM sections, generate_series(1, 1200) AS copy
                  WHERE id = (SELECT min(id) FROM sections WHERE drive_id = 'mill'))");
  Drive({.id = "far", .start = {0, 5000}, .sections = 3, .road = "Far Road"});

  const nlohmann::json page = Get("/v1/condition?road=Far%20Road&limit=3");

  EXPECT_EQ(page["features"].size(), 3);
  EXPECT_TRUE(page["next"].is_null());
}

}  // namespace
}  // namespace roadweave::condition
