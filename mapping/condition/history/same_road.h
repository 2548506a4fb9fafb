#pragma once

#include <span>
#include <vector>

#include "mapping/condition/history/stored.h"
#include "mapping/condition/model/lane.h"

// Whether what two drives saw is the same. Each knows its place only as well as its GPS did, which is no better than
// the width of a lane, so direction and height tell the opposite lane and the bridge above from the road itself.
namespace roadweave::condition {

// No two drives are taken to disagree by more.
inline constexpr double kWidestSlackM = 8;
// A defect's place in its lane is known far better than its place on Earth. Two drivers differ by up to this.
inline constexpr double kSameTrackM = 0.7;
// A bridge clears a road by more.
inline constexpr double kLevelM = 3;

// How far apart two drives may put one place.
double SlackM(const v1::Spot& one, const v1::Spot& other);

bool OnSameLevel(const v1::Spot& one, const v1::Spot& other);
// In the same direction, and on the same level.
bool TravelAlike(const v1::Spot& one, const v1::Spot& other);

// From one spot to another, ahead and to the left as the first was passed.
LanePoint OffsetOf(const v1::Spot& from, const v1::Spot& to);

// A place beside a section. Along is from its start, and may lie past either end.
struct Abreast {
  LanePoint point;
  double distance_m = 0;
  double heading_deg = 0;
};

Abreast AbreastOf(const v1::RoadSection& section, LatLon place);

// Of the vehicle, some way from a section's start.
double RoughHeightM(const v1::RoadSection& section, double along_m);

// Whether a section runs over a spot of another drive, such as the middle of one of its sections.
bool RunsOver(const v1::RoadSection& section, const v1::Spot& spot);

// Those of `around` that run over a section, with itself, oldest first.
std::vector<const v1::RoadSection*> TrendOf(const v1::RoadSection& section, std::span<const StoredSection> around);

}  // namespace roadweave::condition
