#include "mapping/surface/forward/forward_strips.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include <opencv2/imgproc.hpp>

#include "common/base/median.h"
#include "common/geometry/transform.h"
#include "mapping/surface/forward/aiming.h"
#include "mapping/surface/forward/near_road.h"
#include "mapping/surface/forward/strip_coding.h"

namespace roadweave::reconstruction {
namespace forward {
namespace {

// As shares of the range to the nearest road: views closer together add no sharpness, and an obstacle needs this much
// baseline to show.
constexpr double kViewSpacingShare = 0.07;
constexpr double kBaselineShare = 0.15;
// Laid views are kept further apart, because every seam between them may show.
constexpr double kLaidViewSpacingShare = 0.4;
// Views blend over this many pixels of the small mask, which is a few decimetres of road.
constexpr int kFeatherPx = 3;

// Road is painted up to this far beyond the nearest in sight, where no nearer view has it.
double DepthOfView(const v1::Chain& chain) {
  constexpr double kUsualM = 8;
  constexpr double kDeepestM = 24;
  // To leave no gap between frames that are far apart, at the sides too.
  constexpr double kSteps = 1.5;
  std::vector<double> steps_m{0};
  for (int i = 1; i < chain.keyframes_size(); ++i) {
    const auto position = [&](int index) -> Eigen::Vector3d {
      return FromProto(chain.keyframes(index).chain_from_camera()).translation();
    };
    steps_m.push_back((position(i) - position(i - 1)).norm());
  }
  return std::clamp(kSteps * Median(steps_m), kUsualM, kDeepestM);
}

class RunPainter {
 public:
  RunPainter(const CameraFrames& frames, const ForwardView& view, const v1::Chain& chain)
      : frames_(frames),
        view_(view),
        laid_(chain.laid()),
        nearest_m_(view.nearest_range_m()),
        reach_m_(nearest_m_ + DepthOfView(chain)),
        free_road_(view, reach_m_, laid_ ? kLaidTolerance : kTrackedTolerance),
        feather_(view.clear()) {
    // Pixels are wasted once two of them fit along the nearest cell.
    const double cell_px = frames.camera().lens().fy() * kCellM * view.height_m() / (nearest_m_ * nearest_m_);
    reduction_ = ReductionFor(cell_px, 3);
    cv::Mat1b distance;
    cv::distanceTransform(view.clear().pixels, distance, cv::DIST_L1, 3, CV_8U);
    feather_.pixels = cv::Mat1b(distance * (255.0 / kFeatherPx));
  }

  double view_spacing_m() const { return (laid_ ? kLaidViewSpacingShare : kViewSpacingShare) * nearest_m_; }

  std::optional<v1::Strip> Build(Run run) {
    const double overhang_m = reach_m_ + std::abs(view_.vehicle_from_camera().translation().x());
    const Ribbon ribbon = LayRibbon(run, view_, overhang_m);
    std::optional<Canvas> canvas;
    // A camera that faces forward sees each cell from nearest in the foremost frame that has it; a rear one in the
    // last.
    const bool faces_forward = view_.forward().z() >= 0;
    const int onward = faces_forward ? -1 : 1;
    const int count = static_cast<int>(run.size());
    decoded_.clear();
    // Stations keep the chain's own poses, because those are the ones that fusion places.
    const Run aimed = laid_ ? AimedAtSeams(run, Greys(run), view_) : run;
    for (int index = faces_forward ? count - 1 : 0; index >= 0 && index < count; index += onward) {
      std::optional<Exposure> exposure = Prepare(aimed, index, onward);
      if (!exposure) continue;
      run[index].brightness = RoadBrightness(GreyOf(exposure->channels), aimed[index], view_);
      if (!canvas) canvas.emplace(ribbon, exposure->channels.size(), reach_m_);
      exposure->channels.resize(canvas->channels(), exposure->channels.front());

      // A camera that looks aside also sees road that it has passed, which the next view has from nearer.
      const int abreast = ribbon.abreast[index] + cvRound(view_.vehicle_from_camera().translation().x() / kTileM);
      const int reach = cvCeil(reach_m_ / kTileM);
      const bool last = index + onward < 0 || index + onward == count;
      const int passed = last ? reach : std::abs(ribbon.abreast[index + onward] - ribbon.abreast[index]) / 2 + 1;
      canvas->Paint(*exposure, abreast - (faces_forward ? passed : reach), abreast + (faces_forward ? reach : passed));
    }
    return canvas ? EncodeStrip(*canvas, ribbon, run, nearest_m_) : std::nullopt;
  }

 private:
  struct Decoded {
    std::vector<Picture> channels;
    Picture shrunk;
  };

  // With no channels if the frame is faulty.
  const Decoded& Decode(const Run& run, int index) {
    const auto [entry, is_new] = decoded_.try_emplace(index);
    Decoded& decoded = entry->second;
    if (!is_new) return decoded;
    const cv::Mat pixels = frames_.Decode(frames_.FrameAt(run[index].time), {.reduction = reduction_});
    if (std::min(pixels.rows, pixels.cols) < 2) return decoded;
    std::vector<cv::Mat> channels{pixels};
    if (pixels.channels() > 1) cv::split(pixels, channels);
    for (const cv::Mat& channel : channels) decoded.channels.push_back(view_.PictureOf(channel, reduction_));
    decoded.shrunk = free_road_.Shrunk(GreyOf(decoded.channels));
    return decoded;
  }

  // Green, which is most of the brightness.
  static const Picture& GreyOf(const std::vector<Picture>& channels) { return channels[channels.size() / 2]; }

  std::vector<Picture> Greys(const Run& run) const {
    // A pixel then spans about 2 cm at the seams.
    constexpr double kMaxFocalPx = 800;
    const int reduction = ReductionFor(frames_.camera().lens().fx(), kMaxFocalPx);
    std::vector<Picture> greys;
    for (const Viewpoint& viewpoint : run) {
      const cv::Mat1b pixels =
          frames_.Decode(frames_.FrameAt(viewpoint.time), {.as_grey = true, .reduction = reduction});
      greys.push_back(std::min(pixels.rows, pixels.cols) < 2 ? Picture{} : view_.PictureOf(pixels, reduction));
    }
    return greys;
  }

  // A view from further away, which therefore has all the road that this one has; at the run's end, a nearer one.
  int PartnerOf(const Run& run, int index, int onward) const {
    const auto exists = [&](int other) { return other >= 0 && other < std::ssize(run); };
    const int step = exists(index + onward) ? onward : -onward;
    int partner = index + step;
    while (exists(partner + step) &&
           (run[partner].position() - run[index].position()).norm() < kBaselineShare * nearest_m_) {
      partner += step;
    }
    return partner;
  }

  std::optional<Exposure> Prepare(const Run& run, int index, int onward) {
    const int partner = PartnerOf(run, index, onward);
    const Decoded& own = Decode(run, index);
    const Decoded& other = Decode(run, partner);
    std::optional<Exposure> exposure;
    if (!own.channels.empty() && !other.channels.empty()) {
      exposure = {run[index], own.channels, feather_,
                  free_road_.Find(run[index], own.shrunk, run[partner], other.shrunk)};
    }
    decoded_.erase(index);
    return exposure;
  }

  const CameraFrames& frames_;
  const ForwardView& view_;
  bool laid_;
  double nearest_m_;
  double reach_m_;
  FreeRoadFinder free_road_;
  Picture feather_;
  int reduction_ = 1;
  // The few frames that have served as partners and wait for their own turn.
  std::map<int, Decoded> decoded_;
};

}  // namespace
}  // namespace forward

std::vector<v1::Strip> BuildForwardStrips(const CameraFrames& frames, const v1::Chain& chain) {
  const ForwardView view(frames, WayUpOf(chain.lens()));
  if (!view.nearest_road()) return {};
  forward::RunPainter painter(frames, view, chain);
  std::vector<v1::Strip> strips;
  for (const forward::Run& run : forward::SplitIntoRuns(chain, view, painter.view_spacing_m())) {
    if (std::optional<v1::Strip> strip = painter.Build(run)) {
      strip->set_camera(frames.camera_index());
      strip->set_laid(chain.laid());
      strips.push_back(std::move(*strip));
    }
  }
  return strips;
}

}  // namespace roadweave::reconstruction
