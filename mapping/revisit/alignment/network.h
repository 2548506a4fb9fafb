#pragma once

#include <array>
#include <compare>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Geometry>

#include "proto/poses.pb.h"
#include "proto/revisit.pb.h"

namespace roadweave::fusion {

// Over this distance two passes differ in shape by a fraction of a millimetre.
inline constexpr double kKnotSpacingM = 2;

// A fused pose at which a correction is solved for. Places here are in the Earth frame.
struct Knot {
  double time = 0;
  Eigen::Vector3d position;
  Eigen::Matrix3d earth_from_local;
  Eigen::Matrix3d earth_from_vehicle;
  double sigma_m = 0;
  double sigma_height_m = 0;
  double sigma_heading_deg = 0;
  // The next knot of the network is the next of the same drive, with no segment missing in between.
  bool continues = false;
  // And frames were taken all the way to it. Across a break in the recording, nothing holds the track's shape.
  bool is_joined = false;

  // A shift, a rotation vector and the logarithm of a stretch.
  using Correction = Eigen::Matrix<double, 7, 1>;
  // Of a settled segment's knot: the correction that it has had, and keeps.
  std::optional<Correction> held;
};

// An instant of a drive, `share` of the way from a knot to the next. The share is 0 where none follows.
struct Instant {
  std::size_t knot = 0;
  double share = 0;

  // The knots on either side, each with its part in an interpolation.
  std::array<std::pair<std::size_t, double>, 2> Weights() const {
    return {{{knot, 1 - share}, {share > 0 ? knot + 1 : knot, share}}};
  }
};

struct CameraId {
  // The network numbers its drives in the order of their ids.
  int drive = 0;
  int index = 0;

  auto operator<=>(const CameraId&) const = default;
};

// One spot of asphalt as two passes place it.
struct Link {
  struct End {
    Instant instant;
    Eigen::Vector3d spot;
    Eigen::Isometry3d earth_from_vehicle;
    // Where the camera is in the vehicle frame.
    Eigen::Vector3d mount;
    CameraId camera;
    std::uint32_t sequence = 0;
    // The vehicle has another downward camera, so no motion of the vehicle alone can suit both.
    bool is_of_pair = false;
    bool is_held = false;
  };

  End first;
  End second;
};

// Drives as strings of knots, linked where they saw the same asphalt.
class Network {
 public:
  // Revisits of segments that are not among the given ones are left out, and so are those between two settled ones.
  // `settled` are the aligned poses of some of the segments.
  Network(std::span<const v1::Poses> segments, std::span<const v1::Revisits> revisits,
          std::span<const v1::Poses> settled);

  const std::vector<Knot>& knots() const { return knots_; }
  const std::vector<Link>& links() const { return links_; }

  // Empty for a segment that has no poses, or was not given.
  std::optional<Instant> InstantOf(const std::string& drive_id, std::uint32_t sequence, double time) const;
  // Empty likewise.
  std::optional<int> DriveOf(const v1::Poses& poses) const;

 private:
  struct Member {
    const v1::Poses* poses = nullptr;
    const v1::Poses* settled = nullptr;
    int drive = 0;
    std::size_t first_knot = 0;
  };

  void AddKnots(const v1::Poses& poses);
  void AddLinks(const v1::Revisits& pair);
  std::optional<Link::End> EndOf(const std::string& drive_id, std::uint32_t sequence,
                                 const v1::Revisits::Sighting& sighting) const;

  std::map<std::pair<std::string, std::uint32_t>, Member> segments_;
  std::vector<Knot> knots_;
  std::vector<Link> links_;
};

}  // namespace roadweave::fusion
