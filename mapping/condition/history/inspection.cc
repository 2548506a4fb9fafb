#include "mapping/condition/history/inspection.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "mapping/condition/history/same_road.h"
#include "mapping/condition/model/quality.h"

namespace roadweave::condition {
namespace {

// A defect this near the edge of the view may have been missed.
constexpr double kViewMarginM = 0.15;

// `on_map` is where the map has the defect, beside the section's line. If the two passes may have been aligned, that is
// where it truly lay, and the driver steered differently. If not, it is GPS error, and its place in the lane counts.
bool HadInView(const v1::RoadSection& section, const v1::Spot& spot, LanePoint on_map) {
  constexpr double kWidestSwerveM = 1.5;
  constexpr double kAlignedHeightM = 0.25;
  const auto covers = [&](double left_m) {
    return std::ranges::any_of(section.inspected(), [&](const v1::RoadSection::Band& band) {
      return band.from_m() + kViewMarginM <= left_m && left_m <= band.to_m() - kViewMarginM;
    });
  };
  const bool may_be_aligned = std::abs(on_map.left_m - spot.left_m()) <= kWidestSwerveM &&
                              std::abs(RoughHeightM(section, on_map.along_m) - spot.height_m()) <= kAlignedHeightM;
  return covers(spot.left_m()) && (!may_be_aligned || covers(on_map.left_m));
}

}  // namespace

std::vector<DriveSections> GroupByDrive(std::span<const StoredSection> sections) {
  std::vector<DriveSections> drives;
  std::map<std::string_view, std::size_t> indices;
  for (const StoredSection& stored : sections) {
    const auto [entry, is_new] = indices.try_emplace(stored.drive_id, drives.size());
    if (is_new) drives.push_back({.drive_id = stored.drive_id});
    drives[entry->second].sections.push_back(&stored.section);
  }
  return drives;
}

std::optional<double> InspectionTimeOf(const DriveSections& drive, const v1::Spot& spot) {
  // Bends and changes of slack make the parts add up to a little more or less than the whole.
  constexpr double kWholeShare = 0.9;
  double inspected_m = 0;
  double needed_m = 0;
  std::optional<double> time;
  for (const v1::RoadSection* section : drive.sections) {
    if (IsPoor(*section) || !TravelAlike(section->spot(), spot)) continue;
    const double slack_m = SlackM(section->spot(), spot);
    const LanePoint point = AbreastOf(*section, {spot.lat(), spot.lon()}).point;
    const double overlap_m =
        std::min(point.along_m + slack_m, section->length_m()) - std::max(point.along_m - slack_m, 0.0);
    if (overlap_m <= 0 || std::abs(point.left_m - spot.left_m()) > slack_m + kSameTrackM) continue;
    if (!HadInView(*section, spot, point)) continue;
    inspected_m += overlap_m;
    needed_m = 2 * slack_m;
    time = section->spot().time();
  }
  return inspected_m >= kWholeShare * needed_m ? time : std::nullopt;
}

}  // namespace roadweave::condition
