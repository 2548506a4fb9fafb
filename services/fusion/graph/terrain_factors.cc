#include <algorithm>
#include <array>
#include <limits>

#include "services/fusion/graph/sources.h"

namespace roadweave::fusion {
namespace {

// A DEM's errors, and those from looking it up a few metres off the road, change little over this distance.
constexpr double kSampleSpacingM = 20;
constexpr double kLeastDemSigmaM = 0.4;
// Coarser models are worse: about 0.4 m for 10 m cells from lidar, and over a metre for 30 m cells from radar.
constexpr double kDemSigmaPerCell = 0.04;

class TerrainFactors final : public FactorSource {
 public:
  TerrainFactors(const MapFrame& frame, const Dem& dem)
      : frame_(frame), dem_(dem), sigma_m_(std::max(kLeastDemSigmaM, kDemSigmaPerCell * dem.cell_size_m())) {}

  // Each pass looks the heights up where the pass before left the vehicle. Bridges and tunnels are the outliers.
  void AddTo(Graph& graph) override {
    // Part of the error is the same all along the drive, so no number of samples averages it out.
    graph.AddLinear({{shared_error_m_}}, 0, sigma_m_ / 2);
    const std::span<const Node> nodes = graph.nodes();
    const double spacing_m = std::max(kSampleSpacingM, dem_.cell_size_m());
    Eigen::Vector3d last_sampled = Eigen::Vector3d::Constant(std::numeric_limits<double>::infinity());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if ((nodes[i].position() - last_sampled).norm() < spacing_m) continue;
      const Place place = frame_.Locate(nodes[i].position().head<2>());
      const std::optional<double> height_m = dem_.HeightAt(place.lat, place.lon);
      if (!height_m) continue;
      graph.AddLinear({{graph.pose(i), kZ}, {shared_error_m_}}, *height_m, sigma_m_, Errors::kWithOutliers);
      last_sampled = nodes[i].position();
    }
  }

  void Review(Estimate& /*estimate*/) override {}

 private:
  const MapFrame& frame_;
  const Dem& dem_;
  double sigma_m_;
  std::array<double, 1> shared_error_m_{};
};

}  // namespace

std::unique_ptr<FactorSource> MakeTerrainFactors(const Recording& recording, const Dem& dem) {
  return std::make_unique<TerrainFactors>(recording.gps.frame, dem);
}

}  // namespace roadweave::fusion
