#include "mapping/odometry/forward/klt.h"

#include <cmath>
#include <optional>

#include <Eigen/LU>

namespace roadweave::odometry::forward {
namespace {

constexpr int kPatchPx = 12;
constexpr int kMaxIterations = 8;
// Between a patch and its match. Upper levels only have to lead the way.
constexpr float kMinCorrelation = 0.75F;
constexpr float kMinCoarseCorrelation = 0.3F;
// A point of unknown range is first sought as if it were this far away.
constexpr double kUsualRangeM = 30;
// A point whose height above the road is within this share of the camera's is warped as road.
constexpr double kRoadBand = 0.2;

template <int Side>
using Square = Eigen::Array<float, Side, Side, Eigen::RowMajor>;
using KltPatch = Square<kPatchPx>;

// The square of `pixels` about `centre` whose axes are the columns of `axes`, less its mean.
template <int Side>
Square<Side> SampleSquare(const Picture& pixels, const Eigen::Vector2f& centre, const Eigen::Matrix2f& axes) {
  Eigen::Matrix3f pixel_from_grid = Eigen::Matrix3f::Identity();
  pixel_from_grid.topLeftCorner<2, 2>() = axes;
  pixel_from_grid.topRightCorner<2, 1>() = centre - axes * Eigen::Vector2f::Constant((Side - 1) / 2.0F);
  Square<Side> square;
  cv::Mat1f samples(Side, Side, square.data());
  SampleGrid(pixels, pixel_from_grid, samples);
  return square - square.mean();
}

// A corner's place in both frames, and how small offsets map between them.
struct Warp {
  Eigen::Vector2f reference;
  Eigen::Vector2f current;
  Eigen::Matrix2f reference_from_current;
};

// Inverse compositional Lucas-Kanade on one level, blind to gain and offset. Moves `warp.current`, and returns the
// correlation there.
float AlignPatch(const Picture& reference, const Picture& current, float tolerance_px, Warp& warp) {
  const auto padded = SampleSquare<kPatchPx + 2>(reference, warp.reference, warp.reference_from_current);
  const auto at = [&](int row, int column) { return padded.block<kPatchPx, kPatchPx>(row, column); };
  const auto centred = [](const KltPatch& patch) -> KltPatch { return patch - patch.mean(); };
  const KltPatch model = centred(at(1, 1));
  const KltPatch dx = centred(0.5F * (at(1, 2) - at(1, 0)));
  const KltPatch dy = centred(0.5F * (at(2, 1) - at(0, 1)));
  const float mixed = (dx * dy).sum();
  const Eigen::Matrix2f hessian{{dx.square().sum(), mixed}, {mixed, dy.square().sum()}};
  if (hessian.determinant() < 1) return 0;
  const Eigen::Matrix2f inverse = hessian.inverse();
  const float contrast = std::sqrt(model.square().sum());

  float correlation = 0;
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    const KltPatch seen = SampleSquare<kPatchPx>(current, warp.current, Eigen::Matrix2f::Identity());
    const float gain = contrast / std::sqrt(seen.square().sum() + 1);
    const KltPatch error = model - gain * seen;
    correlation = 1 - error.square().sum() / (2 * contrast * contrast + 1);
    const Eigen::Vector2f shift = inverse * Eigen::Vector2f((dx * error).sum(), (dy * error).sum());
    warp.current += shift;
    if (shift.squaredNorm() < tolerance_px * tolerance_px) break;
  }
  return correlation;
}

class CornerTracker {
 public:
  CornerTracker(const Pyramid& reference, const Pyramid& current, const Step& guess, const ForwardView& view)
      : lens_(reference[0].lens),
        view_(view),
        current_from_reference_(guess.ReferenceFromCurrent().inverse()),
        road_(-guess.heading.reference_from_current * guess.ground_normal / view.height_m()) {
    // Patches are sampled by pixel, so without a lens.
    for (std::size_t level = 0; level < reference.size(); ++level) {
      reference_[level].pixels = reference[level].pixels;
      current_[level].pixels = current[level].pixels;
    }
  }

  // The corner's ray in the current frame.
  std::optional<Eigen::Vector3d> Track(const Corner& corner) const {
    const double road_inverse_range = road_.dot(corner.ray);
    if (corner.inverse_range_per_m) {
      const double depth_share = road_inverse_range / *corner.inverse_range_per_m;
      const bool on_road = std::abs(depth_share - 1) < kRoadBand;
      return TrackOnPlane(
          corner, on_road ? Eigen::Vector3d(road_ / depth_share) : Upright(corner, *corner.inverse_range_per_m));
    }
    if (road_inverse_range < 1 / kUsualRangeM) return TrackOnPlane(corner, Upright(corner, 1 / kUsualRangeM));
    const std::optional<Eigen::Vector3d> on_road = TrackOnPlane(corner, road_);
    return on_road ? on_road : TrackOnPlane(corner, Upright(corner, road_inverse_range));
  }

 private:
  // A plane is the vector whose dot product with its points is 1.
  static Eigen::Vector3d Upright(const Corner& corner, double inverse_range) { return inverse_range * corner.ray; }

  std::optional<Warp> Predict(const Corner& corner, const Eigen::Vector3d& plane) const {
    const Eigen::Matrix3d homography =
        current_from_reference_.linear() + current_from_reference_.translation() * plane.transpose();
    const Eigen::Vector2d ideal = corner.ray.hnormalized();
    const Eigen::Vector3d moved = homography * ideal.homogeneous();
    if (!view_.Sees(moved)) return std::nullopt;
    const Eigen::Vector2d moved_ideal = moved.hnormalized();
    const Eigen::Matrix2d stretch =
        (homography.topLeftCorner<2, 2>() - moved_ideal * homography.bottomLeftCorner<1, 2>()) / moved.z();
    return Warp{lens_.PixelOf(ideal).cast<float>(), lens_.PixelOf(moved_ideal).cast<float>(),
                (lens_.PixelJacobian(ideal) * (lens_.PixelJacobian(moved_ideal) * stretch).inverse()).cast<float>()};
  }

  std::optional<Eigen::Vector3d> TrackOnPlane(const Corner& corner, const Eigen::Vector3d& plane) const {
    std::optional<Warp> warp = Predict(corner, plane);
    if (!warp) return std::nullopt;
    // A known range leaves only the error of the guessed rotation to be found.
    const int top_level = static_cast<int>(reference_.size()) - (corner.inverse_range_per_m ? 2 : 1);
    for (int level = top_level; level > 0; --level) {
      const auto scale = static_cast<float>(1 << level);
      Warp coarse{warp->reference / scale, warp->current / scale, warp->reference_from_current};
      if (AlignPatch(reference_[level], current_[level], 0.3F, coarse) > kMinCoarseCorrelation) {
        warp->current = coarse.current * scale;
      } else if (level == 1) {
        return std::nullopt;
      }
    }
    if (AlignPatch(reference_[0], current_[0], 0.03F, *warp) < kMinCorrelation) return std::nullopt;
    const Eigen::Vector3d ray = lens_.RayOf(warp->current.cast<double>()).normalized();
    return view_.Sees(ray) ? std::optional(ray) : std::nullopt;
  }

  Pyramid reference_;
  Pyramid current_;
  Lens lens_;
  const ForwardView& view_;
  Eigen::Isometry3d current_from_reference_;
  Eigen::Vector3d road_;
};

}  // namespace

std::vector<RayPair> TrackCorners(const Pyramid& reference, const std::vector<Corner>& corners, const Pyramid& current,
                                  const Step& guess, const ForwardView& view) {
  const CornerTracker tracker(reference, current, guess, view);
  std::vector<RayPair> pairs;
  for (std::size_t index = 0; index < corners.size(); ++index) {
    if (const std::optional<Eigen::Vector3d> ray = tracker.Track(corners[index])) {
      pairs.push_back({corners[index].ray, *ray, index});
    }
  }
  return pairs;
}

}  // namespace roadweave::odometry::forward
