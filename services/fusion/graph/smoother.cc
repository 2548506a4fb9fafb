#include "services/fusion/graph/smoother.h"

#include <array>
#include <memory>
#include <vector>

#include "services/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

constexpr std::array kPasses{Pass{.slack_m = 0.02, .slack_rad = 2e-3, .drops_outliers = false},
                             Pass{.slack_m = 2e-3, .slack_rad = 2e-4}, Pass{}, Pass{}};

std::vector<std::unique_ptr<FactorSource>> SourcesFor(const Recording& recording, const Dem* dem) {
  std::vector<std::unique_ptr<FactorSource>> sources;
  sources.push_back(MakeMotionModel());
  sources.push_back(MakeVehicleSensors(recording));
  sources.push_back(MakeGpsFactors(recording));
  sources.push_back(MakeCameraFactors(recording));
  if (dem != nullptr) sources.push_back(MakeTerrainFactors(recording, *dem));
  return sources;
}

}  // namespace

Estimate Smooth(const Recording& recording, const Dem* dem, const Estimate& start) {
  Estimate estimate = start;
  const std::vector<std::unique_ptr<FactorSource>> sources = SourcesFor(recording, dem);
  for (const Pass& pass : kPasses) {
    Graph graph(estimate.nodes, pass);
    for (const auto& source : sources) source->AddTo(graph);
    if (!graph.Solve()) {
      estimate = start;
      estimate.warnings.emplace_back("the smoother found no solution, so these poses are the AEKF's");
      break;
    }
    for (const auto& source : sources) source->Review(estimate);
    if (&pass == &kPasses.back() && !graph.ComputeVariances()) {
      estimate.warnings.emplace_back("the smoother could not find its uncertainty, so the AEKF's is given");
    }
  }
  return estimate;
}

}  // namespace roadweave::fusion
