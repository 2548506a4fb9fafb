// Links say how passes lie against one another, and nothing of how they lie together. So a motion that all passes
// share must change no equation but the priors, or the solver would tilt, bend or shrink the whole road to shave a
// millimetre off what cannot be fitted. Each equation therefore takes both sides' derivatives at one and the same
// point, and Gauss-Newton steps close the metres that lie between the sides at first.

#include "mapping/revisit/alignment/corrections.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include <Eigen/SparseCholesky>

#include "common/base/median.h"
#include "common/geometry/angle.h"

namespace roadweave::fusion {
namespace {

// A knot's unknowns are its shift, its rotation vector and the logarithm of its stretch.
constexpr int kUnknowns = 7;
constexpr int kTurn = 3;
constexpr int kLogStretch = 6;
using KnotMatrix = Eigen::Matrix<double, kUnknowns, kUnknowns>;
using KnotArray = Eigen::Array<double, kUnknowns, 1>;

// How fast a pass may drift from its fused shape, per square root of a metre. These are a downward camera's.
constexpr double kSlipSigmaM = 5e-4;
constexpr double kBendSigmaRad = 3e-4;
constexpr double kStretchDriftSigma = 3e-4;

// A fused pose's error lasts for about this distance, so all the knots in it together count as one measurement.
constexpr double kErrorLengthM = 500;
// How well fusion knows where one camera of a pair is against the other.
constexpr double kPairShiftSigmaM = 0.01;
constexpr double kPairRollSigmaRad = Radians(0.2);

// For a settled knot, in metres and radians: too little to show.
constexpr double kHeldSigma = 1e-6;

constexpr double kLinkSigmaM = 0.002;
// A link that misses by this much counts half, once the passes have come together.
constexpr double kLinkOutlierM = 0.006;
// A false run of spots may be metres out. It bends the passes in the first step, and takes several more to let go.
constexpr int kPlainSteps = 1;
constexpr int kRobustSteps = 7;

// Turns a knot's unknowns into east, north, up, roll, pitch, yaw and stretch.
KnotMatrix AxesOf(const Knot& knot) {
  KnotMatrix axes = KnotMatrix::Identity();
  axes.block<3, 3>(0, 0) = knot.earth_from_local.transpose();
  axes.block<3, 3>(kTurn, kTurn) = knot.earth_from_vehicle.transpose();
  return axes;
}

// How far the fused pose is likely to be out, along those axes.
KnotArray SigmasOf(const Knot& knot) {
  // Even a pose that aerial imagery has placed may move this much.
  constexpr double kLeastM = 0.02;
  constexpr double kLeastDeg = 0.05;
  constexpr double kTiltRad = Radians(1);
  constexpr double kStretch = 0.005;
  // Uncertain heights leave the grade uncertain too: by about their sigma over this length, up to that of any road.
  constexpr double kGradeLengthM = 300;
  constexpr double kAnyGradeRad = Radians(4);
  const double sigma_m = std::max(knot.sigma_m, kLeastM);
  KnotArray sigmas;
  sigmas << sigma_m, sigma_m, std::max(knot.sigma_height_m, kLeastM), kTiltRad,
      std::min(kTiltRad + knot.sigma_height_m / kGradeLengthM, kAnyGradeRad),
      Radians(std::max(knot.sigma_heading_deg, kLeastDeg)), kStretch;
  return sigmas;
}

KnotMatrix PriorWeightsOf(const Knot& knot) {
  return (std::sqrt(kKnotSpacingM / kErrorLengthM) / SigmasOf(knot)).matrix().asDiagonal() * AxesOf(knot);
}

// The largest correction that the knot's sensors leave room for.
KnotArray LimitsOf(const Knot& knot) {
  constexpr double kSigmas = 4;
  // For what the sigmas leave out, such as the datums of two surveys.
  KnotArray margins;
  margins << 0.5, 0.5, 0.5, 0, 0, Radians(2), 0.02;
  return kSigmas * SigmasOf(knot) + margins;
}

// How the change of a mount moves the spot that its camera saw, on Earth.
Eigen::Matrix3d MountDerivative(const Link::End& end) {
  const Eigen::Matrix3d axes = end.earth_from_vehicle.linear();
  const Eigen::Vector3d under_camera = end.earth_from_vehicle * Eigen::Vector3d(end.mount.x(), end.mount.y(), 0);
  Eigen::Matrix3d derivative;
  derivative << axes.leftCols<2>(), axes.col(0).cross(end.spot - under_camera);
  return derivative;
}

}  // namespace

Eigen::Isometry3d MountMotion(const Eigen::Vector3d& mount, const Eigen::Vector3d& change) {
  const Eigen::Translation3d under_camera(mount.x(), mount.y(), 0);
  return under_camera * MakeTransform(RotationFromAngles(change[2], 0, 0), {change[0], change[1], 0}) *
         under_camera.inverse();
}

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
  std::vector<const Link*> links;
  for (const Link& link : network.links()) {
    if (!Covers(link)) continue;
    links.push_back(&link);
    for (const Link::End* end : {&link.first, &link.second}) {
      if (end->is_of_pair && mount_columns_.try_emplace(end->camera, unknowns).second) unknowns += 3;
    }
  }
  unknowns_.resize(unknowns);

  Solve(links);
  while (const std::optional<int> drive = MostStrainedDrive(links)) {
    std::erase_if(links, [&](const Link* link) {
      return link->first.camera.drive == drive || link->second.camera.drive == drive;
    });
    Solve(links);
  }
}

bool Corrections::Covers(const Link& link) const { return Covers(link.first.instant) && Covers(link.second.instant); }

bool Corrections::Covers(const Instant& instant) const {
  return columns_[instant.knot] >= 0 && (instant.share == 0 || columns_[instant.knot + 1] >= 0);
}

Eigen::Vector3d Corrections::Moved(std::size_t knot, const Eigen::Vector3d& point) const {
  const KnotVector correction = OfKnot(knot);
  const Eigen::Vector3d& pivot = network_.knots()[knot].position;
  return pivot + correction.head<3>() +
         RotationFromVector(correction.segment<3>(kTurn)) * (std::exp(correction[kLogStretch]) * (point - pivot));
}

Eigen::Vector3d Corrections::Moved(const Link::End& end) const {
  const Eigen::Vector3d spot = end.spot + MountDerivative(end) * Of(end.camera);
  const Eigen::Vector3d mount = end.earth_from_vehicle.linear() * end.mount;
  Eigen::Vector3d moved = Eigen::Vector3d::Zero();
  for (const auto& [knot, weight] : end.instant.Weights()) {
    // Placing stretches the road about the camera, but leaves the camera's mount as it is.
    moved += weight * Moved(knot, spot + std::expm1(-OfKnot(knot)[kLogStretch]) * mount);
  }
  return moved;
}

// How a further change of a knot's unknowns moves the road that is at `point` by now.
Eigen::Matrix<double, 3, kUnknowns> Corrections::MotionOf(std::size_t knot, const Eigen::Vector3d& point) const {
  const Eigen::Vector3d lever = point - network_.knots()[knot].position - OfKnot(knot).head<3>();
  Eigen::Matrix<double, 3, kUnknowns> motion;
  motion << Eigen::Matrix3d::Identity(), -CrossMatrix(lever), lever;
  return motion;
}

void Corrections::Solve(const std::vector<const Link*>& links) {
  unknowns_.setZero();
  for (std::size_t knot = 0; knot < columns_.size(); ++knot) {
    const auto& held = network_.knots()[knot].held;
    if (held && columns_[knot] >= 0) unknowns_.segment<kUnknowns>(columns_[knot]) = *held;
  }
  // With no links, a drive still follows on from its own settled segments.
  if (links.empty() && unknowns_.isZero(0)) return;
  for (int step = 0; step < kPlainSteps + kRobustSteps; ++step) {
    Equations equations;
    AddPriors(equations);
    const double outlier_m = step < kPlainSteps ? HUGE_VAL : OutlierM(links);
    for (const Link* link : links) AddLink(*link, outlier_m, equations);
    unknowns_ += equations.Solve(unknowns_.size());
  }
}

// Where most links miss, as when one pass has the road too wide, they are no outliers, and still tie its heights.
double Corrections::OutlierM(const std::vector<const Link*>& links) const {
  std::vector<double> misses_m;
  misses_m.reserve(links.size());
  for (const Link* link : links) misses_m.push_back((Moved(link->second) - Moved(link->first)).norm());
  return links.empty() ? kLinkOutlierM : std::max(kLinkOutlierM, 2 * Median(std::move(misses_m)));
}

void Corrections::AddPriors(Equations& equations) const {
  const std::vector<Knot>& knots = network_.knots();
  for (std::size_t knot = 0; knot < knots.size(); ++knot) {
    if (columns_[knot] < 0) continue;
    const auto& held = knots[knot].held;
    const KnotMatrix weights = held ? KnotMatrix(KnotMatrix::Identity() / kHeldSigma) : PriorWeightsOf(knots[knot]);
    equations.AddTerm(columns_[knot], weights);
    equations.EndRows(weights * (held.value_or(KnotVector::Zero()) - OfKnot(knot)));
    if (!knots[knot].is_joined || columns_[knot + 1] < 0 || (held && knots[knot + 1].held)) continue;
    AddStiffness(knot, equations);
  }
  const Eigen::Matrix3d weights =
      Eigen::Vector3d(kPairShiftSigmaM, kPairShiftSigmaM, kPairRollSigmaRad).cwiseInverse().asDiagonal();
  for (const auto& [camera, column] : mount_columns_) {
    equations.AddTerm(column, weights);
    equations.EndRows(-weights * Of(camera));
  }
}

// A knot and the next must move the point between them alike, and turn and stretch alike.
void Corrections::AddStiffness(std::size_t knot, Equations& equations) const {
  const Eigen::Vector3d& from = network_.knots()[knot].position;
  const Eigen::Vector3d& to = network_.knots()[knot + 1].position;
  KnotVector weights;
  weights << Eigen::Vector3d::Constant(kSlipSigmaM), Eigen::Vector3d::Constant(kBendSigmaRad), kStretchDriftSigma;
  weights = weights.cwiseInverse() / std::sqrt(std::max((to - from).norm(), kKnotSpacingM / 10));

  const Eigen::Vector3d by_first = Moved(knot, (from + to) / 2);
  const Eigen::Vector3d by_second = Moved(knot + 1, (from + to) / 2);
  for (const auto& [end, sign] : {std::pair(knot, 1), std::pair(knot + 1, -1)}) {
    KnotMatrix block = KnotMatrix::Identity();
    block.topRows<3>() = MotionOf(end, (by_first + by_second) / 2);
    equations.AddTerm(columns_[end], (sign * weights).asDiagonal() * block);
  }
  KnotVector miss = OfKnot(knot + 1) - OfKnot(knot);
  miss.head<3>() = by_second - by_first;
  equations.EndRows(weights.cwiseProduct(miss));
}

void Corrections::AddLink(const Link& link, double outlier_m, Equations& equations) const {
  const Eigen::Vector3d first = Moved(link.first);
  const Eigen::Vector3d miss = Moved(link.second) - first;
  const double sigma_m = kLinkSigmaM * std::hypot(1, miss.norm() / outlier_m);
  for (const auto& [end, sign] : {std::pair(&link.first, 1), std::pair(&link.second, -1)}) {
    const Eigen::Matrix3d turn = RotationFromVector(OfKnot(end->instant.knot).segment<3>(kTurn));
    for (const auto& [knot, weight] : end->instant.Weights()) {
      Eigen::Matrix<double, 3, kUnknowns> motion = MotionOf(knot, first + miss / 2);
      motion.col(kLogStretch) -= turn * (end->earth_from_vehicle.linear() * end->mount);
      equations.AddTerm(columns_[knot], sign * weight / sigma_m * motion);
    }
    if (end->is_of_pair)
      equations.AddTerm(mount_columns_.at(end->camera), sign / sigma_m * turn * MountDerivative(*end));
  }
  equations.EndRows(miss / sigma_m);
}

// The drive that is furthest beyond its limits. Where one pass of several is wrong, the others outweigh it, so it takes
// most of the correction.
std::optional<int> Corrections::MostStrainedDrive(const std::vector<const Link*>& links) const {
  std::optional<int> drive;
  double worst = 1;
  for (const Link* link : links) {
    for (const Link::End* end : {&link->first, &link->second}) {
      const Knot& knot = network_.knots()[end->instant.knot];
      const double strain = ((AxesOf(knot) * OfKnot(end->instant.knot)).array().abs() / LimitsOf(knot)).maxCoeff();
      if (end->is_held || strain <= worst) continue;
      worst = strain;
      drive = end->camera.drive;
    }
  }
  return drive;
}

Vector6d Corrections::At(const Instant& instant, const Eigen::Vector3d& point) const {
  Vector6d correction = Vector6d::Zero();
  if (!Covers(instant)) return correction;
  for (const auto& [knot, weight] : instant.Weights()) {
    if (OfKnot(knot).isZero(0)) continue;
    correction.head<3>() += weight * (Moved(knot, point) - point);
    correction.tail<3>() += weight * OfKnot(knot).segment<3>(kTurn);
  }
  return correction;
}

Eigen::Vector3d Corrections::Of(const CameraId& camera) const {
  const auto found = mount_columns_.find(camera);
  if (found == mount_columns_.end()) return Eigen::Vector3d::Zero();
  return unknowns_.segment<3>(found->second);
}

bool Corrections::Closes(const Link& link) const {
  return Covers(link) && (Moved(link.second) - Moved(link.first)).norm() < 3 * kLinkOutlierM;
}

}  // namespace roadweave::fusion
