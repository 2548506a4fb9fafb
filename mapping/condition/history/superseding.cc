#include "mapping/condition/history/superseding.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <map>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/quality.h"

namespace roadweave::condition {
namespace {

using Ranking = std::multimap<Standing, const StoredSection*>;

// Just inside an end of a section, so that a pass that ends at the same place covers it.
v1::Spot SpotInside(const v1::RoadSection& section, int end_vertex, int next_vertex) {
  constexpr double kInsideM = 0.1;
  const v1::Line& line = section.line();
  const LocalPlane plane({line.lat(end_vertex), line.lon(end_vertex)});
  const LatLon place =
      plane.Reverse(kInsideM * plane.Forward({line.lat(next_vertex), line.lon(next_vertex)}).normalized());
  v1::Spot spot = section.spot();
  spot.set_lat(place.lat);
  spot.set_lon(place.lon);
  return spot;
}

// The lowest that will do is taken, which is as a rule the next pass. So withdrawing a pass uncovers only the one
// before it.
Supersession SupersessionOf(const StoredSection& stored, const Ranking& ranking) {
  const v1::RoadSection& section = stored.section;
  const int last = section.line().lon_size() - 1;
  const std::array probes = {section.spot(), SpotInside(section, 0, 1), SpotInside(section, last, last - 1)};
  Supersession found{.section_id = stored.id};
  std::map<std::int64_t, std::bitset<3>> run_over_by_stretch;
  for (auto higher = ranking.upper_bound(StandingOf(section)); higher != ranking.end(); ++higher) {
    const StoredSection& other = *higher->second;
    for (std::size_t probe = 0; probe < probes.size(); ++probe) {
      if (!RunsOver(other.section, probes[probe])) continue;
      if (run_over_by_stretch[other.stretch_id].set(probe).all()) return {stored.id, other.stretch_id, true};
      if (probe == 0 && !found.by_stretch) found.by_stretch = other.stretch_id;
    }
  }
  return found;
}

}  // namespace

std::vector<Supersession> FindSupersessions(std::span<const StoredSection> judged,
                                            std::span<const StoredSection> others) {
  Ranking ranking;
  for (const std::span sections : {judged, others}) {
    for (const StoredSection& stored : sections) ranking.emplace(StandingOf(stored.section), &stored);
  }
  std::vector<Supersession> found;
  found.reserve(judged.size());
  for (const StoredSection& stored : judged) found.push_back(SupersessionOf(stored, ranking));
  return found;
}

}  // namespace roadweave::condition
