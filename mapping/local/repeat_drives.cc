#include "mapping/local/repeat_drives.h"

#include <algorithm>
#include <mutex>
#include <utility>
#include <vector>

#include <tbb/parallel_for.h>

#include "common/geo/earth.h"
#include "mapping/revisit/alignment/alignment.h"
#include "mapping/revisit/revisits.h"

namespace roadweave::local {
namespace {

struct SegmentOutline {
  const FusedDrive* drive = nullptr;
  int sequence = 0;
  double start_time = 0;
  Eigen::AlignedBox3d bounds;

  bool Adjoins(const SegmentOutline& other) const {
    return drive == other.drive && std::abs(sequence - other.sequence) <= 1;
  }
  bool IsWithin(double distance_m, const Eigen::AlignedBox3d& box) const {
    return !bounds.isEmpty() && !box.isEmpty() && bounds.exteriorDistance(box) <= distance_m;
  }
  v1::Poses Fused() const { return drive->fused->Get(sequence); }
};

using SegmentPair = std::pair<const SegmentOutline*, const SegmentOutline*>;

std::vector<SegmentOutline> OutlinesOf(std::span<const FusedDrive> drives) {
  std::vector<SegmentOutline> outlines;
  for (const FusedDrive& drive : drives) {
    for (int sequence = 0; sequence < drive.segments; ++sequence) {
      const v1::Poses poses = drive.fused->Get(sequence);
      outlines.push_back({&drive, sequence, poses.owned().empty() ? 0 : poses.owned(0).time(), BoundsOnEarth(poses)});
    }
  }
  return outlines;
}

// Each segment with those of the last few passes that came near it.
std::vector<SegmentPair> PairsWorthComparing(std::span<const SegmentOutline> outlines) {
  std::vector<const SegmentOutline*> latest_first;
  for (const SegmentOutline& outline : outlines) {
    if (outline.drive->looks_down) latest_first.push_back(&outline);
  }
  std::ranges::stable_sort(latest_first, std::greater(), &SegmentOutline::start_time);

  std::vector<SegmentPair> pairs;
  for (auto later = latest_first.begin(); later != latest_first.end(); ++later) {
    const SegmentOutline* last_paired = nullptr;
    int passes = 0;
    for (const SegmentOutline* earlier : std::span(std::next(later), latest_first.end())) {
      if (earlier->Adjoins(**later) || !earlier->IsWithin(reconstruction::kRevisitSearchM, (*later)->bounds)) continue;
      if (!last_paired || !earlier->Adjoins(*last_paired)) ++passes;
      if (passes > reconstruction::kRevisitedPasses) break;
      pairs.emplace_back(*later, last_paired = earlier);
    }
  }
  return pairs;
}

std::vector<v1::Revisits> Compare(std::span<const SegmentPair> pairs, const std::function<void(double)>& on_progress) {
  std::vector<v1::Revisits> revisits(pairs.size());
  std::mutex progress_mutex;
  double done = 0;
  tbb::parallel_for(std::size_t{0}, pairs.size(), [&](std::size_t index) {
    const auto [a, b] = pairs[index];
    revisits[index] = reconstruction::FindRevisits(a->drive->strips->Get(a->sequence), a->Fused(),
                                                   b->drive->strips->Get(b->sequence), b->Fused());
    const std::scoped_lock lock(progress_mutex);
    on_progress(++done / pairs.size());
  });
  std::erase_if(revisits, [](const v1::Revisits& pair) { return pair.spots().empty(); });
  return revisits;
}

void AlignBatch(std::span<const SegmentOutline> batch, std::span<const SegmentOutline> all,
                std::span<const v1::Revisits> revisits) {
  std::vector<v1::Poses> wanted;
  Eigen::AlignedBox3d bounds;
  for (const SegmentOutline& outline : batch) {
    wanted.push_back(outline.Fused());
    bounds.extend(outline.bounds);
  }
  std::vector<v1::Poses> around;
  for (const SegmentOutline& outline : all) {
    if (!revisits.empty() && outline.IsWithin(fusion::kAlignReachM, bounds)) around.push_back(outline.Fused());
  }
  for (const v1::Poses& poses : fusion::Align(wanted, around, revisits)) {
    batch.front().drive->aligned->Put(static_cast<int>(poses.sequence()), poses);
  }
}

}  // namespace

void AlignDrives(std::span<const FusedDrive> drives, const std::function<void(double share)>& on_progress) {
  // Larger batches share more work, and hold more poses at once.
  constexpr int kBatchSegments = 32;
  const std::vector<SegmentOutline> outlines = OutlinesOf(drives);
  const std::vector<v1::Revisits> revisits = Compare(PairsWorthComparing(outlines), on_progress);
  for (std::span left(outlines); !left.empty();) {
    const int count = std::min(kBatchSegments, left.front().drive->segments - left.front().sequence);
    AlignBatch(left.first(count), outlines, revisits);
    left = left.subspan(count);
  }
}

}  // namespace roadweave::local
