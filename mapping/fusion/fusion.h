#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "mapping/fusion/model/placement.h"
#include "mapping/plan/windows.h"
#include "mapping/priors/dem.h"
#include "mapping/priors/osm/road_map.h"
#include "proto/motion.pb.h"
#include "proto/poses.pb.h"
#include "proto/sketch.pb.h"

namespace roadweave::fusion {

namespace aerial {
class Mosaic;
}  // namespace aerial

using plan::SequenceRange;
using plan::Window;

// In the layout that every release uses; see plan::WindowLayout.
inline Window WindowAt(std::uint32_t index) { return plan::WindowLayout().At(index); }
inline Window WindowOf(std::uint32_t sequence) { return plan::WindowLayout().Of(sequence); }
inline std::vector<Window> WindowsReading(std::uint32_t sequence) { return plan::WindowLayout().Reading(sequence); }

enum class Method { kSmoother, kAekf, kEkf };

// Takes "smoother", "aekf" or "ekf", and throws InputError for anything else.
Method ParseMethod(std::string_view name);
std::string_view NameOf(Method method);

// What is known of the world besides the drive's own sensors. Each may be null or empty.
struct Priors {
  const Dem* dem = nullptr;
  const osm::RoadMap* roads = nullptr;
  // Only the smoother heeds it, and only for segments whose sketches it is given, in any order.
  const aerial::Mosaic* aerial = nullptr;
  std::span<const v1::Sketches> sketches;
  // Of this drive, in any order; those from other times are ignored. Only the smoother heeds them. Neighbouring windows
  // meet without a step if both were given the same ones for the segments that they share.
  std::span<const Placement> placements;
};

struct Options {
  Method method = Method::kSmoother;
};

// The fusion stage: the poses of each segment that the window owns and that is among `motions`, in order of sequence.
// The motions are those of one drive, in any order; some may be missing, and any outside window.read are ignored.
// Neighbouring windows meet without a step if both were given the same segments of the range that they share.
// Throws InputError if the window has no GPS fix.
std::vector<v1::Poses> Fuse(std::span<const v1::Motion> motions, const Window& window, const Priors& priors,
                            const Options& options);

}  // namespace roadweave::fusion
