#include "mapping/fusion/crosscheck/heights.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include <fmt/core.h>

#include "common/base/median.h"
#include "mapping/priors/geoid.h"

namespace roadweave::fusion {
namespace {

// Five times a consumer receiver's error.
constexpr double kOddHeightM = 25;
// The geoid lies up to 107 m from the ellipsoid, so no mistake of datums gives more.
constexpr double kBeyondDatumsM = 107 + kOddHeightM;
constexpr double kFootM = 0.3048;

struct HeightPair {
  std::optional<double> gps_m;
  Dem::Sample dem;
};

// Of those that have a height by GPS. Empty if none has.
std::optional<double> MedianOver(std::span<const HeightPair> pairs,
                                 const std::function<double(double gps_m, double dem_m)>& of) {
  std::vector<double> values;
  for (const HeightPair& pair : pairs) {
    if (pair.gps_m) values.push_back(of(*pair.gps_m, pair.dem.height_m));
  }
  return values.empty() ? std::nullopt : std::optional(Median(std::move(values)));
}

// A shore comes down to 0 gently, but a gap has cliffs for edges. Where all is 0, only GPS can tell.
bool ZeroIsGap(std::span<const HeightPair> pairs) {
  constexpr double kCliffM = 10;
  std::vector<double> edges_m;
  for (std::size_t i = 1; i < pairs.size(); ++i) {
    if (pairs[i].dem.touches_zero == pairs[i - 1].dem.touches_zero) continue;
    edges_m.push_back(std::abs(pairs[pairs[i].dem.touches_zero ? i - 1 : i].dem.height_m));
  }
  if (!edges_m.empty()) return Median(std::move(edges_m)) > kCliffM;
  return pairs.front().dem.touches_zero && MedianOver(pairs, [](double gps_m, double) { return gps_m; }) > kOddHeightM;
}

class HeightCheck {
 public:
  HeightCheck(const Dem& dem, GpsTrack& gps, std::vector<std::string>& warnings)
      : gps_(gps), warnings_(warnings), terrain_{&dem} {
    for (const Fix& fix : gps.fixes) {
      const Place place = gps.frame.Locate(fix.position);
      if (const std::optional<Dem::Sample> sample = dem.SampleAt(place.lat, place.lon))
        pairs_.push_back({fix.height_m, *sample});
    }
  }

  Terrain Run() && {
    if (!pairs_.empty() && ZeroIsGap(pairs_)) {
      terrain_.zero_is_gap = true;
      std::erase_if(pairs_, [](const HeightPair& pair) { return pair.dem.touches_zero; });
      warnings_.emplace_back("the DEM has gaps that are filled with 0, and was not used in them; set its nodata value");
    }
    if (pairs_.empty()) return terrain_;
    const std::optional<double> above_m = MedianOver(pairs_, std::minus());
    if (terrain_.dem->holds_bytes() && !IsBorneOut(above_m)) {
      warnings_.emplace_back(
          "the DEM has eight bits a cell and the fixes do not bear it out, so it seems to be a picture such as a "
          "hillshade, and was not used; give the heights themselves");
      return {};
    }
    if (above_m && std::abs(*above_m) >= kOddHeightM) FindCulprit(*above_m);
    return terrain_;
  }

 private:
  bool IsBorneOut(std::optional<double> above_m) const {
    constexpr double kUsualM = 8;
    return above_m && MedianOver(pairs_, [](double gps_m, double dem_m) { return std::abs(gps_m - dem_m); }) < kUsualM;
  }

  bool AgreeWith(double gps_factor, double dem_factor) const {
    return MedianOver(pairs_, [&](double gps_m, double dem_m) {
             return std::abs(gps_factor * gps_m - dem_factor * dem_m);
           }) < kOddHeightM;
  }

  // One of the two counts from the ellipsoid. In low country that could pass for feet.
  bool IsGeoid(double above_m) const {
    const Place place = gps_.frame.Locate(gps_.fixes.front().position);
    return std::abs(std::abs(above_m) - std::abs(GeoidHeightAt(place.lat, place.lon))) < kOddHeightM / 2;
  }

  // Many phones give the ellipsoid's height for the sea's, so where feet are far the likelier they count too.
  bool IsInFeet(double above_m, double gps_factor, double dem_factor) const {
    const std::optional<double> left_m =
        MedianOver(pairs_, [&](double gps_m, double dem_m) { return gps_factor * gps_m - dem_factor * dem_m; });
    if (std::abs(above_m) > 2 * kBeyondDatumsM && IsGeoid(*left_m)) return true;
    return AgreeWith(gps_factor, dem_factor) && !IsGeoid(above_m);
  }

  void FindCulprit(double above_m) {
    const std::string gap =
        fmt::format("the fixes lie {:.0f} m {} the DEM", std::abs(above_m), above_m > 0 ? "above" : "below");
    const bool gps_gives_zero = MedianOver(pairs_, [](double gps_m, double) { return std::abs(gps_m); }) == 0;
    if (gps_gives_zero) {
      for (Fix& fix : gps_.fixes) fix.height_m.reset();
      warnings_.emplace_back("the fixes' heights are 0, so the DEM was followed alone");
    } else if (above_m < 0 && IsInFeet(above_m, 1, kFootM)) {
      terrain_.metres_per_unit = kFootM;
      warnings_.push_back(gap +
                          ", whose heights are in feet and were read so; name its unit with `gdal_edit.py -units ft`");
    } else if (above_m > 0 && IsInFeet(above_m, kFootM, 1)) {
      for (Fix& fix : gps_.fixes) {
        if (fix.height_m) *fix.height_m *= kFootM;
      }
      warnings_.push_back(gap + ", because the track's heights are in feet, and they were read so; name their unit");
    } else if (std::abs(above_m) > kBeyondDatumsM) {
      terrain_.dem = nullptr;
      warnings_.push_back(gap +
                          ", which was not used; check that it holds metres above sea level, and is of this place");
    } else {
      warnings_.push_back(gap + ", which was followed; check that both give metres above sea level");
    }
  }

  GpsTrack& gps_;
  std::vector<std::string>& warnings_;
  Terrain terrain_;
  std::vector<HeightPair> pairs_;
};

}  // namespace

Terrain CheckHeights(const Dem* dem, GpsTrack& gps, std::vector<std::string>& warnings) {
  return dem == nullptr ? Terrain() : HeightCheck(*dem, gps, warnings).Run();
}

}  // namespace roadweave::fusion
