#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "mapping/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// A DEM's errors, and those from looking it up a few metres off the road, change little over this distance.
constexpr double kSampleSpacingM = 20;
constexpr double kLeastDemSigmaM = 0.4;
// Coarser models are worse: about 0.4 m for 10 m cells from lidar, and over a metre for 30 m cells from radar.
constexpr double kDemSigmaPerCell = 0.04;

class TerrainFactors final : public FactorSource {
 public:
  TerrainFactors(const MapFrame& frame, Terrain terrain) : frame_(frame), terrain_(std::move(terrain)) {}

  // Each pass looks the heights up where the pass before left the vehicle. Unmapped bridges are the outliers.
  void AddTo(Graph& graph) override {
    LookUp(graph.nodes());
    // Part of the error is the same all along the drive, so no number of samples averages it out.
    graph.AddLinear({{shared_sigmas_}}, 0, 0.5);
    for (const Height& height : heights_) {
      graph.AddLinear({{graph.pose(height.node), kZ}, {shared_sigmas_, 0, height.sigma_m}}, height.height_m,
                      height.sigma_m, Errors::kWithOutliers);
    }
  }

  void Review(Estimate& estimate) override {
    for (const Height& height : heights_) {
      const Node& node = estimate.nodes[height.node];
      const double sigmas = (node.pose[kZ] - height.height_m) / height.sigma_m + shared_sigmas_[0];
      estimate.prior_readings.push_back({v1::PriorUse::DEM, node.time, std::abs(sigmas) < kRejectedSigmas});
    }
  }

 private:
  struct Height {
    std::size_t node;
    double height_m;
    double sigma_m;
  };

  void LookUp(std::span<const Node> nodes) {
    heights_.clear();
    double spacing_m = 0;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (!heights_.empty() && (nodes[i].position() - nodes[heights_.back().node].position()).norm() < spacing_m) {
        continue;
      }
      const auto sample = terrain_.Under(nodes[i].time, frame_.Locate(nodes[i].position().head<2>()));
      if (!sample) continue;
      heights_.push_back({i, sample->height_m, std::max(kLeastDemSigmaM, kDemSigmaPerCell * sample->cell_size_m)});
      spacing_m = std::max(kSampleSpacingM, sample->cell_size_m);
    }
  }

  const MapFrame& frame_;
  Terrain terrain_;
  std::vector<Height> heights_;
  std::array<double, 1> shared_sigmas_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakeTerrainFactors(const Recording& recording, Terrain terrain) {
  return std::make_unique<TerrainFactors>(recording.gps.frame, std::move(terrain));
}

}  // namespace roadweave::fusion
