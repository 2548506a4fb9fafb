#include "services/fusion/revisit/corrections.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <Eigen/SparseCholesky>

#include "common/earth/earth.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// A knot's unknowns are its shift, its turn and its stretch.
constexpr int kUnknowns = 7;
template <int kRows>
using Block = Eigen::Matrix<double, kRows, kUnknowns>;
using KnotVector = Eigen::Matrix<double, kUnknowns, 1>;

// How fast a pass may drift from its fused shape, per square root of a metre. These are a downward camera's.
constexpr double kSlipSigmaM = 5e-4;
constexpr double kBendSigmaRad = 3e-4;
constexpr double kStretchDriftSigma = 1e-4;

// A fused pose's error lasts for about this distance, so all the knots in it together count as one measurement.
constexpr double kErrorLengthM = 500;
constexpr double kTiltSigmaRad = Radians(1);
constexpr double kStretchSigma = 0.005;

constexpr double kLinkSigmaM = 0.002;
// A link that misses by this much counts half, in the rounds after the first.
constexpr double kLinkOutlierM = 0.006;
constexpr int kRobustRounds = 3;

// How a knot's unknowns move the road at `spot`.
Block<3> MotionOf(const Knot& knot, const Eigen::Vector3d& spot) {
  Block<3> motion;
  motion << Eigen::Matrix3d::Identity(), -CrossMatrix(spot - knot.position), spot - knot.position;
  return motion;
}

Block<kUnknowns> PriorWeights(const Knot& knot, const Eigen::Matrix3d& local_from_earth) {
  // Even a pose that aerial imagery has placed may move this much.
  constexpr double kMinSigmaM = 0.02;
  constexpr double kMinSigmaDeg = 0.05;
  const double sigma_m = std::max(knot.sigma_m, kMinSigmaM);
  const Eigen::Array3d place(sigma_m, sigma_m, std::max(knot.sigma_height_m, kMinSigmaM));
  const Eigen::Array3d angles(kTiltSigmaRad, kTiltSigmaRad, Radians(std::max(knot.sigma_heading_deg, kMinSigmaDeg)));
  Block<kUnknowns> weights = Block<kUnknowns>::Zero();
  weights.block<3, 3>(0, 0) = place.inverse().matrix().asDiagonal() * local_from_earth;
  weights.block<3, 3>(3, 3) = angles.inverse().matrix().asDiagonal() * local_from_earth;
  weights(6, 6) = 1 / kStretchSigma;
  return weights * std::sqrt(kKnotSpacingM / kErrorLengthM);
}

}  // namespace

// A linear least-squares problem, built a few rows at a time.
class Corrections::Equations {
 public:
  // Adds to the rows that are being built.
  void AddTerm(int column, const Eigen::Ref<const Eigen::MatrixXd>& block) {
    for (int j = 0; j < block.cols(); ++j) {
      for (int i = 0; i < block.rows(); ++i) {
        if (block(i, j) != 0) terms_.emplace_back(targets_.size() + i, column + j, block(i, j));
      }
    }
  }

  void EndRows(const Eigen::VectorXd& target) { targets_.insert(targets_.end(), target.begin(), target.end()); }

  Eigen::VectorXd Solve(Eigen::Index unknowns) const {
    Eigen::SparseMatrix<double> matrix(std::ssize(targets_), unknowns);
    matrix.setFromTriplets(terms_.begin(), terms_.end());
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(matrix.transpose() * matrix);
    if (factors.info() != Eigen::Success)
      throw std::runtime_error("repeat drives cannot be aligned: a pose is not finite");
    return factors.solve(matrix.transpose() * Eigen::Map<const Eigen::VectorXd>(targets_.data(), matrix.rows()));
  }

 private:
  std::vector<Eigen::Triplet<double>> terms_;
  std::vector<double> targets_;
};

Corrections::Corrections(const Network& network, const Eigen::Vector3d& centre, double radius_m) : network_(network) {
  int unknowns = 0;
  for (const Knot& knot : network.knots()) {
    const bool is_near = (knot.position - centre).norm() <= radius_m;
    columns_.push_back(is_near ? unknowns : -1);
    if (is_near) unknowns += kUnknowns;
  }
  unknowns_.setZero(unknowns);
  std::vector<const Link*> links;
  for (const Link& link : network.links()) {
    if (Covers(link.first.instant) && Covers(link.second.instant)) links.push_back(&link);
  }
  if (links.empty()) return;

  Equations drives;
  AddDrives(EarthFromLocal(centre).linear().transpose(), drives);
  for (int round = 0; round < kRobustRounds; ++round) {
    Equations equations = drives;
    for (const Link* link : links) AddLink(*link, round > 0, equations);
    unknowns_ = equations.Solve(unknowns);
  }
}

bool Corrections::Covers(const Instant& instant) const {
  return columns_[instant.knot] >= 0 && (instant.share == 0 || columns_[instant.knot + 1] >= 0);
}

void Corrections::AddDrives(const Eigen::Matrix3d& local_from_earth, Equations& equations) const {
  const std::vector<Knot>& knots = network_.knots();
  for (std::size_t index = 0; index < knots.size(); ++index) {
    if (columns_[index] < 0) continue;
    equations.AddTerm(columns_[index], PriorWeights(knots[index], local_from_earth));
    equations.EndRows(KnotVector::Zero());
    if (!knots[index].continues || columns_[index + 1] < 0) continue;

    // Both knots must move the point between them alike, and turn and stretch alike.
    const Eigen::Vector3d middle = (knots[index].position + knots[index + 1].position) / 2;
    const double length_m = std::max((knots[index + 1].position - knots[index].position).norm(), kKnotSpacingM / 10);
    KnotVector sigmas;
    sigmas << Eigen::Vector3d::Constant(kSlipSigmaM), Eigen::Vector3d::Constant(kBendSigmaRad), kStretchDriftSigma;
    for (const std::size_t end : {index, index + 1}) {
      Block<kUnknowns> block = Block<kUnknowns>::Identity();
      block.topRows<3>() = MotionOf(knots[end], middle);
      const double sign = end == index ? 1 : -1;
      equations.AddTerm(columns_[end], sign / std::sqrt(length_m) * sigmas.cwiseInverse().asDiagonal() * block);
    }
    equations.EndRows(KnotVector::Zero());
  }
}

void Corrections::AddLink(const Link& link, bool robustly, Equations& equations) const {
  const Eigen::Vector3d gap = link.second.spot - link.first.spot;
  Eigen::Vector3d miss = gap;
  std::vector<std::pair<int, Block<3>>> terms;
  for (const auto& [end, sign] : {std::pair(&link.first, 1), std::pair(&link.second, -1)}) {
    for (const auto& [knot, weight] : end->instant.Weights()) {
      Block<3> motion = MotionOf(network_.knots()[knot], end->spot);
      // Placing stretches the road about the camera, but leaves the camera's mount as it is.
      motion.col(6) -= end->mount;
      terms.emplace_back(columns_[knot], sign * weight * motion);
      miss -= terms.back().second * unknowns_.segment<kUnknowns>(columns_[knot]);
    }
  }
  const double doubt = robustly ? std::hypot(1, miss.norm() / kLinkOutlierM) : 1;
  for (const auto& [column, motion] : terms) equations.AddTerm(column, motion / (kLinkSigmaM * doubt));
  equations.EndRows(gap / (kLinkSigmaM * doubt));
}

Vector6d Corrections::At(const Instant& instant, const Eigen::Vector3d& point) const {
  Vector6d correction = Vector6d::Zero();
  if (!Covers(instant)) return correction;
  for (const auto& [knot, weight] : instant.Weights()) {
    const KnotVector unknowns = unknowns_.segment<kUnknowns>(columns_[knot]);
    correction.head<3>() += weight * MotionOf(network_.knots()[knot], point) * unknowns;
    correction.tail<3>() += weight * unknowns.segment<3>(3);
  }
  return correction;
}

}  // namespace roadweave::fusion
