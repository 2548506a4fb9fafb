#include "mapping/fusion/graph/smoother.h"

#include <array>
#include <utility>

#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// The last is needed only to settle placements to the millimetre.
constexpr std::array kPasses{
    Pass{.slack_m = 0.02, .slack_rad = 2e-3, .placement_slack_m = 0.3, .drops_outliers = false},
    Pass{.slack_m = 2e-3, .slack_rad = 2e-4, .placement_slack_m = 0.05}, Pass{.placement_slack_m = 0.005}, Pass{},
    Pass{}};

}  // namespace

Smoother::Smoother(const Recording& recording, Estimate start) : recording_(recording), estimate_(std::move(start)) {
  sources_.push_back(MakeMotionModel());
  sources_.push_back(MakeVehicleSensors(recording));
  sources_.push_back(MakeGpsFactors(recording));
  sources_.push_back(MakeCameraFactors(recording));
}

Smoother::~Smoother() = default;

void Smoother::Use(Terrain terrain) {
  if (terrain.dem != nullptr) sources_.push_back(MakeTerrainFactors(recording_, std::move(terrain)));
}

void Smoother::Use(const RoadMatch& match) {
  sources_.push_back(MakeRoadFactors(match));
  sources_.push_back(MakeStructureFactors(recording_, estimate_, match));
}

void Smoother::Use(std::span<const Placement> placements) {
  if (placements.empty()) return;
  sources_.push_back(MakePlacementFactors(recording_, estimate_, placements));
  has_placements_ = true;
}

const Estimate& Smoother::Solve() {
  const Estimate start = estimate_;
  const std::span<const Pass> passes = std::span(kPasses).first(kPasses.size() - (has_placements_ ? 0 : 1));
  for (const Pass& pass : passes) {
    Graph graph(estimate_.nodes, pass);
    for (const auto& source : sources_) source->AddTo(graph);
    if (!graph.Solve()) {
      estimate_ = start;
      estimate_.warnings.emplace_back("the smoother found no solution, so these poses are those that it started from");
      break;
    }
    estimate_.prior_readings.clear();
    for (const auto& source : sources_) source->Review(estimate_);
    if (&pass == &passes.back() && !graph.ComputeVariances()) {
      estimate_.warnings.emplace_back("the smoother could not find its uncertainty, so the AEKF's is given");
    }
  }
  return estimate_;
}

}  // namespace roadweave::fusion
