#include "common/text/zone_abbreviation.h"

#include <array>
#include <utility>

namespace roadweave {

std::vector<int> OffsetsOfZone(std::string_view abbreviation) {
  // Those of the tz database and of Java, and the German ones. North America's mean what RFC 5322 says, but for CST,
  // which is as often China's.
  static constexpr auto kHours = std::to_array<std::pair<std::string_view, double>>(
      {{"acdt", 10.5}, {"acst", 9.5}, {"adt", -3}, {"aedt", 11},  {"aest", 10},  {"akdt", -8},  {"akst", -9},
       {"art", -3},    {"ast", -4},   {"ast", 3},  {"awst", 8},   {"brst", -2},  {"brt", -3},   {"bst", 1},
       {"cat", 2},     {"cdt", -5},   {"cest", 2}, {"cet", 1},    {"clst", -3},  {"clt", -4},   {"cot", -5},
       {"cst", -6},    {"cst", 8},    {"cst", -5}, {"eat", 3},    {"edt", -4},   {"eest", 3},   {"eet", 2},
       {"est", -5},    {"hdt", -9},   {"hkt", 8},  {"hst", -10},  {"ict", 7},    {"idt", 3},    {"ist", 5.5},
       {"ist", 2},     {"ist", 1},    {"jst", 9},  {"kst", 9},    {"mdt", -6},   {"mesz", 2},   {"mez", 1},
       {"msk", 3},     {"mst", -7},   {"myt", 8},  {"ndt", -2.5}, {"npt", 5.75}, {"nst", -3.5}, {"nzdt", 13},
       {"nzst", 12},   {"pdt", -7},   {"pet", -5}, {"pht", 8},    {"pkt", 5},    {"pst", -8},   {"sast", 2},
       {"sgt", 8},     {"trt", 3},    {"ut", 0},   {"wat", 1},    {"west", 1},   {"wet", 0},    {"wib", 7},
       {"wit", 9},     {"wita", 8}});
  std::vector<int> offsets_s;
  for (const auto& [name, hours] : kHours) {
    if (name == abbreviation) offsets_s.push_back(static_cast<int>(3600 * hours));
  }
  return offsets_s;
}

}  // namespace roadweave
