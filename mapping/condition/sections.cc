#include "mapping/condition/sections.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>

#include "mapping/condition/cross_section.h"
#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/roughness.h"
#include "mapping/condition/section_quality.h"

namespace roadweave::condition {
namespace {

constexpr double kSectionM = 10;
constexpr int kSectionsPer100M = 10;
// That of a road profiler, and of a survey's heights.
constexpr double kSampleM = 0.025;
// Ruts are measured on the mean of this much road, and cracking is counted in squares of this size.
constexpr double kSliceM = 0.25;
// The vehicle's height is known this poorly only if neither GPS nor a terrain model gave one.
constexpr double kUnknownHeightSigmaM = 50;

// The median across a tyre's tread, which bridges a lengthwise crack as a profiler's wide footprint does.
double HeightUnderTyre(const Route& route, LanePoint middle) {
  constexpr double kRibM = 0.02;
  std::array<double, 5> heights_m{};
  for (int rib = 0; rib < std::ssize(heights_m); ++rib) {
    heights_m[rib] = route.HeightAt({middle.along_m, middle.left_m + (rib - 2) * kRibM});
    if (std::isnan(heights_m[rib])) return NAN;
  }
  std::ranges::sort(heights_m);
  return heights_m[2];
}

// The roughness along one line beside the route's axis.
class Roughness {
 public:
  Roughness(const Route& route, double left_m) : start_m_(route.start_m() - 1) {
    std::vector<double> heights_m(std::lround(std::max(route.end_m() + 1 - start_m_, 0.0) / kSampleM));
    for (std::size_t i = 0; i < heights_m.size(); ++i) {
      heights_m[i] = HeightUnderTyre(route, {start_m_ + i * kSampleM, left_m});
    }
    slopes_ = RectifiedSlopes(heights_m, kSampleM);
  }

  // Empty unless enough of `nominal_m` was measured.
  std::optional<double> Iri(Extent extent, double nominal_m) const {
    const auto index = [&](double along_m) {
      return std::clamp(std::lround((along_m - start_m_) / kSampleM), 0L, std::ssize(slopes_));
    };
    double sum = 0;
    int count = 0;
    for (const double slope : std::span(slopes_.begin() + index(extent.from_m), slopes_.begin() + index(extent.to_m))) {
      if (std::isnan(slope)) continue;
      sum += slope;
      ++count;
    }
    return count * kSampleM >= kLeastShare * nominal_m ? std::optional(sum / count) : std::nullopt;
  }

 private:
  double start_m_;
  std::vector<double> slopes_;
};

// The cross sections of a section's slices, all on the same columns.
std::vector<CrossSection> SlicesOf(const Route& route, Extent extent) {
  constexpr double kStepM = 0.05;
  constexpr int kRows = 5;
  double left_m = 0;
  double right_m = 0;
  for (const Leg& leg : route.legs()) {
    if (!leg.survey->fine()) continue;
    left_m = std::max(left_m, leg.surface.left_edge_m());
    right_m = std::min(right_m, kStepM * std::floor(leg.surface.right_edge_m() / kStepM));
  }
  std::vector<CrossSection> slices(std::max(std::lround(extent.length_m() / kSliceM), 1L),
                                   {right_m, kStepM, std::vector<double>(std::lround((left_m - right_m) / kStepM))});
  for (std::size_t i = 0; i < slices.size(); ++i) {
    for (int row = 0; row < kRows; ++row) {
      const double along_m = extent.from_m + (i + (row + 0.5) / kRows) * kSliceM;
      for (int column = 0; column < std::ssize(slices[i].heights_m); ++column) {
        slices[i].heights_m[column] += route.HeightAt({along_m, slices[i].LeftOf(column)}) / kRows;
      }
    }
  }
  return slices;
}

void AddInspectedBands(const std::vector<CrossSection>& slices, v1::RoadSection& section) {
  bool open = false;
  for (int column = 0; column < std::ssize(slices[0].heights_m); ++column) {
    const bool inspected =
        std::ranges::none_of(slices, [&](const CrossSection& slice) { return std::isnan(slice.heights_m[column]); });
    const auto left_m = static_cast<float>(slices[0].LeftOf(column));
    if (inspected && !open) section.add_inspected()->set_from_m(left_m);
    if (inspected) section.mutable_inspected()->rbegin()->set_to_m(left_m);
    open = inspected;
  }
}

// The share of the lane's area that is cracked, as 23 CFR 490.311 has it, counted in the squares that a crack runs
// through. What was not seen of the lane counts as sound.
std::optional<double> CrackingPercent(const std::vector<CrossSection>& slices, Extent extent, double seen_width_m,
                                      std::span<const CrackNetwork> cracks) {
  // The lane's edges are seldom in view, so it is taken to have the usual 12 ft.
  constexpr double kLaneWidthM = 3.66;
  constexpr double kNarrowestForCrackingM = 0.8;
  const auto slices_seen = std::ranges::count_if(slices, [](const CrossSection& slice) {
    return std::ranges::any_of(slice.heights_m, [](double height_m) { return !std::isnan(height_m); });
  });
  if (slices_seen < kLeastShare * slices.size() || seen_width_m < kNarrowestForCrackingM) return std::nullopt;
  std::set<std::pair<double, double>> squares;
  for (const CrackNetwork& crack : cracks) {
    for (const LanePoint vertex : crack.vertices) {
      if (vertex.along_m < extent.from_m || vertex.along_m >= extent.to_m) continue;
      squares.emplace(std::floor((vertex.along_m - extent.from_m) / kSliceM), std::floor(vertex.left_m / kSliceM));
    }
  }
  const double lane_m2 = std::max(kLaneWidthM, seen_width_m) * extent.length_m();
  return std::min(100 * squares.size() * kSliceM * kSliceM / lane_m2, 100.0);
}

// The slope of the best line through the vehicle's heights, which evens out its bounce.
std::optional<double> GradeOf(const Route& route, Extent extent) {
  const Leg& first = route.legs().front();
  const Leg& last = route.legs().back();
  const Extent driven{std::max(extent.from_m, first.lane.driven_from_m()),
                      std::min(extent.to_m, last.offset_m + last.lane.driven_to_m())};
  if (driven.length_m() < kSectionM / 4) return std::nullopt;
  constexpr int kSamplesEachWay = 10;
  double moment = 0;
  double spread = 0;
  for (int i = -kSamplesEachWay; i <= kSamplesEachWay; ++i) {
    const double ahead_m = driven.length_m() * i / (2 * kSamplesEachWay);
    const v1::Spot spot = route.SpotAt({std::midpoint(driven.from_m, driven.to_m) + ahead_m, 0});
    if (spot.sigma_height_m() > kUnknownHeightSigmaM) return std::nullopt;
    moment += ahead_m * spot.height_m();
    spread += ahead_m * ahead_m;
  }
  return moment / spread;
}

v1::RoadSection OutlineOf(const Route& route, Extent extent) {
  constexpr double kVertexM = 2;
  v1::RoadSection section;
  *section.mutable_spot() = route.SpotAt({std::midpoint(extent.from_m, extent.to_m), 0});
  section.set_length_m(extent.length_m());
  section.set_start_time(route.SpotAt({extent.from_m, 0}).time());
  section.set_end_time(route.SpotAt({extent.to_m, 0}).time());
  const int edges = std::max<int>(std::lround(extent.length_m() / kVertexM), 1);
  for (int i = 0; i <= edges; ++i) {
    const v1::Spot vertex = route.SpotAt({std::lerp(extent.from_m, extent.to_m, 1.0 * i / edges), 0});
    section.mutable_line()->add_lon(vertex.lon());
    section.mutable_line()->add_lat(vertex.lat());
  }
  if (const auto grade = GradeOf(route, extent)) section.set_grade_percent(100 * *grade);
  return section;
}

void MeasureAcross(const Route& route, Extent extent, std::span<const CrackNetwork> cracks, v1::RoadSection& section) {
  const std::vector<CrossSection> slices = SlicesOf(route, extent);
  for (const double side_m : {kWheelPathM, -kWheelPathM}) {
    if (const auto rut_m = RutDepthM(slices, side_m)) {
      (side_m > 0 ? section.mutable_left() : section.mutable_right())->set_rut_mm(1000 * *rut_m);
    }
  }
  if (const auto slope = CrossSlope(slices)) section.set_relative_crossfall_percent(100 * *slope);
  if (const auto cracking = CrackingPercent(slices, extent, SeenWidthM(route, extent), cracks)) {
    section.set_cracking_percent(*cracking);
  }
  AddInspectedBands(slices, section);
}

// Each height is the mean over its step, so that the texture does not alias. Empty if none is known.
CodedHeights ProfileOf(const Route& route, Extent extent, double left_m, double base_m) {
  constexpr int kSamples = 4;
  std::vector<float> heights_m(std::lround(extent.length_m() / kProfileStepM) + 1);
  for (std::size_t i = 0; i < heights_m.size(); ++i) {
    for (int sample = 0; sample < kSamples; ++sample) {
      const double along_m = extent.from_m + (i + (sample + 0.5) / kSamples - 0.5) * kProfileStepM;
      heights_m[i] += static_cast<float>((HeightUnderTyre(route, {along_m, left_m}) - base_m) / kSamples);
    }
  }
  if (std::ranges::all_of(heights_m, [](float height_m) { return std::isnan(height_m); })) return {};
  return EncodeHeights(heights_m);
}

}  // namespace

std::vector<v1::RoadSection> MeasureSections(const Route& route, double from_m, double to_m,
                                             std::span<const CrackNetwork> cracks) {
  const int count = std::max<int>(std::lround((to_m - from_m) / kSectionM), 1);
  const auto extent_of = [&](int first, int end) {
    return Extent{from_m + first * kSectionM, end < count ? from_m + end * kSectionM : to_m};
  };
  std::vector<v1::RoadSection> sections;
  for (int i = 0; i < count; ++i) {
    sections.push_back(OutlineOf(route, extent_of(i, i + 1)));
    MeasureAcross(route, extent_of(i, i + 1), cracks, sections.back());
    JudgeSection(route, extent_of(i, i + 1), sections.back());
  }

  for (const auto& [left_m, path_of] :
       {std::pair(kWheelPathM, &v1::RoadSection::mutable_left), std::pair(0.0, &v1::RoadSection::mutable_centre),
        std::pair(-kWheelPathM, &v1::RoadSection::mutable_right)}) {
    const Roughness roughness(route, left_m);
    for (int i = 0; i < count; ++i) {
      const Extent extent = extent_of(i, i + 1);
      const int first_of_ten = i - i % kSectionsPer100M;
      const Extent ten = extent_of(first_of_ten, first_of_ten + kSectionsPer100M);
      v1::WheelPath& path = *(sections[i].*path_of)();
      if (const auto iri = roughness.Iri(extent, extent.length_m())) path.set_iri(*iri);
      if (const auto iri = roughness.Iri(ten, kSectionsPer100M * kSectionM)) path.set_iri_100m(*iri);
      *path.mutable_heights() = ProfileOf(route, extent, left_m, sections[i].spot().height_m());
    }
  }
  return sections;
}

}  // namespace roadweave::condition
