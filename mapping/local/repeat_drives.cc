#include "mapping/local/repeat_drives.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <set>
#include <utility>
#include <vector>

#include <tbb/parallel_for.h>

#include "mapping/plan/alignment_scope.h"
#include "mapping/plan/passes.h"
#include "mapping/revisit/alignment/alignment.h"
#include "mapping/revisit/revisits.h"

namespace roadweave::local {
namespace {

using plan::SegmentId;

// Does as the queue would if the drives were uploaded in order of time.
class Aligner {
 public:
  explicit Aligner(std::span<const FusedDrive> drives) {
    for (const FusedDrive& drive : drives) {
      for (int sequence = 0; sequence < drive.segments; ++sequence) Read(drive, sequence);
    }
    std::ranges::sort(outlines_, {}, [&](const plan::Outline& outline) {
      return std::tie(start_times_.at(outline.id.drive_id), outline.id);
    });
  }

  void Compare(const std::function<void(double)>& on_progress) {
    for (const plan::Outline& own : outlines_) {
      for (const SegmentId& other : SegmentsToCompare(own, outlines_, rules_.passes))
        comparisons_.push_back({own.id, other});
    }
    ties_.resize(comparisons_.size());
    std::mutex progress_mutex;
    double done = 0;
    tbb::parallel_for(std::size_t{0}, comparisons_.size(), [&](std::size_t index) {
      const auto& [own, other] = comparisons_[index];
      ties_[index] = reconstruction::FindRevisits(Strips(own), Fused(own), Strips(other), Fused(other));
      const std::scoped_lock lock(progress_mutex);
      on_progress(++done / comparisons_.size());
    });
  }

  // The queue aligns after every drive. Only the last time counts, and those after which something settles.
  void AlignAll() {
    for (std::size_t arrived = 1; arrived <= outlines_.size(); ++arrived) {
      const bool is_last = arrived == outlines_.size();
      if (!is_last && outlines_[arrived].id.drive_id == outlines_[arrived - 1].id.drive_id) continue;
      const std::span known = std::span(outlines_).first(arrived);
      std::vector<plan::Outline*> settling;
      std::set<plan::WindowId> windows;
      for (plan::Outline& outline : known) {
        if (outline.settled) continue;
        const bool settles = !is_last && MaySettle(outline, known, rules_.passes);
        if (settles) settling.push_back(&outline);
        if (settles || is_last) windows.insert({outline.id.drive_id, rules_.windows.Of(outline.id.sequence).index});
      }
      for (const plan::WindowId& window : windows) AlignWindow(window, known);
      for (plan::Outline* outline : settling) outline->settled = true;
    }
  }

 private:
  void Read(const FusedDrive& drive, int sequence) {
    const v1::Poses poses = drive.fused->Get(sequence);
    drive.aligned->Put(sequence, poses);
    if (!drive.looks_down || poses.owned().empty()) return;
    // The same folder may be given twice, and is then one pass.
    if (drives_.try_emplace(poses.drive_id(), &drive).first->second != &drive) return;
    start_times_.try_emplace(poses.drive_id(), poses.owned(0).time());
    outlines_.push_back({{poses.drive_id(), poses.sequence()}, poses.owned(0).time(), plan::TrackOf(poses)});
  }

  v1::Strips Strips(const SegmentId& id) const { return drives_.at(id.drive_id)->strips->Get(id.sequence); }
  v1::Poses Fused(const SegmentId& id) const { return drives_.at(id.drive_id)->fused->Get(id.sequence); }
  const MessageFiles<v1::Poses>& AlignedOf(const std::string& drive_id) const { return *drives_.at(drive_id)->aligned; }

  bool Owns(const plan::WindowId& window, const SegmentId& id) const {
    return id.drive_id == window.drive_id && rules_.windows.At(window.index).owned.Contains(id.sequence);
  }

  std::set<SegmentId> UnsettledInReach(const plan::WindowId& window, std::span<const plan::Outline> known) const {
    std::set<SegmentId> unsettled;
    for (const plan::Outline& own : known) {
      if (!Owns(window, own.id)) continue;
      for (const plan::Outline& other : known) {
        if (!other.settled && IsInReach(own, other, rules_.passes)) unsettled.insert(other.id);
      }
    }
    return unsettled;
  }

  void AlignWindow(const plan::WindowId& window, std::span<const plan::Outline> known) const {
    const plan::AlignmentScope scope = ScopeOf(window.drive_id, UnsettledInReach(window, known), comparisons_);
    if (scope.tied.empty()) return;
    std::vector<v1::Poses> wanted;
    std::vector<v1::Poses> around;
    std::vector<v1::Poses> settled;
    for (const plan::Outline& outline : known) {
      const bool is_held = outline.settled && scope.bordering.contains(outline.id);
      if (!is_held && !scope.free.contains(outline.id)) continue;
      around.push_back(Fused(outline.id));
      if (is_held) settled.push_back(AlignedOf(outline.id.drive_id).Get(outline.id.sequence));
      if (!is_held && Owns(window, outline.id)) wanted.push_back(around.back());
    }
    std::vector<v1::Revisits> ties;
    for (std::size_t index = 0; index < ties_.size(); ++index) {
      if (scope.tied.contains(comparisons_[index].own)) ties.push_back(ties_[index]);
    }
    for (const v1::Poses& poses : fusion::Align(wanted, around, ties, settled)) {
      AlignedOf(window.drive_id).Put(poses.sequence(), poses);
    }
  }

  const plan::Rules rules_;
  std::map<std::string, const FusedDrive*> drives_;
  std::map<std::string, double> start_times_;
  // Of the downward drives, one drive after another.
  std::vector<plan::Outline> outlines_;
  std::vector<plan::Comparison> comparisons_;
  // For each comparison.
  std::vector<v1::Revisits> ties_;
};

}  // namespace

void AlignDrives(std::span<const FusedDrive> drives, const std::function<void(double share)>& on_progress) {
  Aligner aligner(drives);
  aligner.Compare(on_progress);
  aligner.AlignAll();
}

}  // namespace roadweave::local
