#include "drive/import/card/import_card.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/chrono.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/text/text.h"
#include "drive/gaps.h"
#include "drive/import/card/camera_store.h"
#include "drive/import/card/card.h"
#include "drive/import/card/card_files.h"
#include "drive/import/card/seam.h"
#include "drive/import/frame_sampler.h"
#include "drive/rig_file.h"

namespace roadweave::importing {
namespace {

namespace fs = std::filesystem;

// In each drive folder: the clips that it was made of, one a line.
constexpr std::string_view kClipsFile = "clips.txt";

std::set<std::string> ClipsDoneIn(const fs::path& out) {
  std::set<std::string> ids;
  for (const fs::path& drive : drive::DriveFoldersIn(out)) {
    const std::string text = exists(drive / kClipsFile) ? ReadText(drive / kClipsFile) : "";
    for (std::string_view rest = text; !rest.empty();) ids.emplace(TakeLine(rest));
  }
  return ids;
}

// One camera's clips with no long pause between them, which make a drive.
struct Journey {
  std::vector<Take> takes;
  std::string clip_ids;
  std::vector<std::string> warnings;
};

// A clip without a time goes on a journey only if its pictures do.
std::vector<Journey> JoinClips(std::span<const CardClip> clips, const ImportOptions& options) {
  std::vector<Journey> journeys;
  for (std::size_t i = 0; i < clips.size(); ++i) {
    options.on_progress("Joining the clips", 0);
    Clip clip = clips[i];  // NOLINT(cppcoreguidelines-slicing): the rest is the card's business.
    const Clip* before = i > 0 ? &journeys.back().takes.back().clips.back() : nullptr;
    std::optional<double> seam_s;
    bool is_soon = false;
    if (before != nullptr) {
      const double gap_s = clip.start_time.value_or(HUGE_VAL) - before->start_time.value_or(0) - before->duration_s();
      const bool is_next_chapter = clips[i].continues && std::abs(gap_s) < 1;
      seam_s = is_next_chapter ? before->duration_s() + PictureIntervalS(*before) : FindSeam(*before, clip);
      is_soon = gap_s <= drive::kLongGapS;
    }
    if (seam_s) clip.offset_s = before->offset_s + *seam_s;
    Journey& journey = seam_s || is_soon ? journeys.back() : journeys.emplace_back();
    (seam_s ? journey.takes.back() : journey.takes.emplace_back()).clips.push_back(std::move(clip));
    journey.clip_ids += clips[i].id + "\n";
    std::ranges::copy(clips[i].warnings, std::back_inserter(journey.warnings));
  }
  return journeys;
}

// A lens that the user gives is that of the card's first camera, unless a rig has one of the camera's name.
ImportOptions OptionsFor(const CardCamera& camera, bool is_first, ImportOptions options) {
  if (options.rig && options.camera.empty()) {
    const v1::Rig rig = drive::ReadRig(*options.rig);
    if (std::ranges::count(rig.cameras(), camera.name, &v1::Camera::name) > 0) {
      options.camera = camera.name;
      return options;
    }
  }
  if (!is_first && (options.rig || options.calibration)) {
    throw InputError(
        "the lens that was given is another camera's; name this one '{}' in a rig, or import its clips apart",
        camera.name);
  }
  if (camera.name.starts_with("rear") && std::abs(options.yaw_deg) < 90) options.yaw_deg = 180;
  return options;
}

// Counts the seconds of footage whose frames are taken.
class CardProgress {
 public:
  CardProgress(const Card& card, const ImportOptions& options) : show_(options.on_progress) {
    for (const CardCamera& camera : card.cameras) {
      for (const CardClip& clip : camera.clips) all_s_ += clip.duration_s();
    }
  }

  void BeginClip(double duration_s) { done_s_ += std::exchange(clip_s_, duration_s); }

  // The second half of `share` is that of the clip's frames.
  void Show(std::string_view activity, double share) const {
    show_(activity, (done_s_ + clip_s_ * std::max(0.0, 2 * share - 1)) / all_s_);
  }

 private:
  std::function<void(std::string_view, double)> show_;
  double all_s_ = 1e-3;
  double done_s_ = 0;
  double clip_s_ = 0;
};

// Makes the drives of one camera.
class CameraImporter {
 public:
  CameraImporter(const Card& card, const CardCamera& camera, ImportOptions options, CardProgress& progress)
      : card_(card),
        name_(camera.name),
        options_(std::move(options)),
        progress_(progress),
        stated_(StateCamera(options_, camera.clips.front().footage->facts())),
        study_(options_, stated_, card.log),
        journeys_(JoinClips(camera.clips, options_)),
        estimate_(Estimate()) {}

  const std::vector<Journey>& journeys() const { return journeys_; }

  // By the camera's clock, so that it is known before any picture is looked at.
  fs::path FolderFor(const Journey& journey) const {
    const Take& first = journey.takes.front();
    const std::string stem =
        first.start_time() ? fmt::format("{:%Y%m%d-%H%M%S}", fmt::gmtime(static_cast<std::time_t>(*first.start_time())))
                           : fs::path(first.name()).stem().string();
    fs::path folder = options_.out / fmt::format("{}-{}", stem, name_);
    for (int number = 2; exists(folder); ++number) folder = options_.out / fmt::format("{}-{}.{}", stem, name_, number);
    return folder;
  }

  // Makes none, and gives no frames, if the journey has under two.
  ImportSummary MakeDrive(const Journey& journey, const fs::path& folder) {
    DriveDraft draft(folder, Sha256(fmt::format("{}{}{} {} {}", journey.clip_ids, drive::FormatRig(estimate_.rig),
                                                Recipe(), options_.spacing_m.value_or(0), card_.log.fixes_size())));
    ImportSummary summary{.findings = estimate_.findings, .warnings = journey.warnings};
    FrameSampler sampler(options_, stated_, estimate_, card_.log, draft);
    std::size_t first_clip = 0;
    for (const Take& take : journey.takes) {
      AddTake(take, first_clip, sampler, draft, summary.findings);
      first_clip += take.clips.size();
    }

    const DraftProgress& done = draft.progress();
    std::ranges::copy(done.warnings, std::back_inserter(summary.warnings));
    if (done.frame_times.size() < 2) {
      draft.Discard();
      return summary;
    }
    std::ranges::copy(estimate_.warnings, std::back_inserter(summary.warnings));
    std::ranges::copy(card_.track_warnings, std::back_inserter(summary.warnings));
    summary.frames = static_cast<int>(done.frame_times.size());
    summary.length_m = done.length_m;
    draft.Write(kClipsFile, journey.clip_ids);
    draft.Finish(estimate_.rig, card_.log, summary.warnings);
    return summary;
  }

 private:
  // All of the user's that bears on the estimate.
  std::string Recipe() const {
    return Sha256(fmt::format("{}{} {} {}", drive::FormatRig(stated_.rig), stated_.readout_ms,
                              options_.time_offset_s.value_or(HUGE_VAL), options_.speed_up.value_or(0)));
  }

  // It holds while the camera's last journey is the same. Another card may be of another mount.
  CameraEstimate Estimate() {
    const fs::path file = options_.out / fmt::format(".{}.json", name_);
    const std::string recipe = Sha256(Recipe() + journeys_.back().clip_ids);
    if (std::optional<CameraEstimate> saved = LoadEstimate(file, recipe)) return *std::move(saved);
    std::vector<Take> takes;
    for (const Journey& journey : journeys_) std::ranges::copy(journey.takes, std::back_inserter(takes));
    CameraEstimate estimate = study_.EstimateCamera(takes);
    SaveEstimate(file, recipe, estimate);
    return estimate;
  }

  // `first_clip` is the number of its first clip in the journey.
  void AddTake(const Take& take, std::size_t first_clip, FrameSampler& sampler, DriveDraft& draft,
               std::vector<std::string>& findings) {
    DraftProgress& done = draft.progress();
    const auto warn = [&](const std::string& warning) {
      if (std::ranges::count(done.warnings, warning) == 0) done.warnings.push_back(warning);
    };
    std::optional<double> start;
    try {
      ImportSummary timing;
      if (done.clips < first_clip + take.clips.size()) start = study_.FindStart(take, estimate_, timing);
      std::ranges::for_each(timing.warnings, warn);
      for (const std::string& finding : timing.findings)
        findings.push_back(fmt::format("{}, from {} on", finding, take.name()));
    } catch (const InputError& error) {
      warn(error.what());
    }
    for (std::size_t i = 0; i < take.clips.size(); ++i) {
      progress_.BeginClip(take.clips[i].duration_s());
      if (first_clip + i < done.clips) continue;
      try {
        if (start) sampler.Add(take.clips[i], *start + take.clips[i].offset_s);
      } catch (const InputError& error) {
        warn(error.what());
      }
      ++done.clips;
      draft.SaveProgress();
    }
  }

  const Card& card_;
  std::string name_;
  ImportOptions options_;
  CardProgress& progress_;
  StatedCamera stated_;
  MotionStudy study_;
  std::vector<Journey> journeys_;
  CameraEstimate estimate_;
};

void MakeDrives(CameraImporter& importer, const std::function<void(const fs::path&, const ImportSummary&)>& on_drive,
                CardSummary& summary) {
  for (const Journey& journey : importer.journeys()) {
    const fs::path folder = importer.FolderFor(journey);
    const ImportSummary drive = importer.MakeDrive(journey, folder);
    if (drive.frames > 0) {
      ++summary.drives_made;
      on_drive(folder, drive);
      continue;
    }
    summary.warnings.push_back(
        fmt::format("the clips from {} on make no drive; check that the track is theirs, and that the vehicle moves",
                    journey.takes.front().name()));
    std::ranges::copy(drive.warnings, std::back_inserter(summary.warnings));
  }
}

}  // namespace

bool IsCard(std::span<const fs::path> footage) {
  if (footage.size() == 1 && !fs::is_directory(footage.front())) return false;
  const CardFiles files = FindCardFiles(footage);
  // Dashcams keep a thumbnail or two beside each clip.
  const bool has_photographs = std::ranges::any_of(footage, [](const fs::path& path) {
    return fs::is_directory(path) ? footage::IsFootage(path) : FindCardFiles({&path, 1}).photographs > 0;
  });
  return !has_photographs || files.photographs <= 2 * std::ssize(files.videos);
}

CardSummary ImportCard(const ImportOptions& options,
                       const std::function<void(const fs::path&, const ImportSummary&)>& on_drive) {
  if (options.start_time || options.hand_held) {
    throw InputError("--start and --hand-held are for one video; for a card whose clock is wrong, see --time-offset");
  }
  if (drive::IsDriveFolder(options.out) || (exists(options.out) && !is_directory(options.out))) {
    throw InputError("{}: exists already; a card's drives need a folder of their own", options.out.string());
  }
  Card card = ReadCard(options);
  // What the user must put right is refused now, and not once for each camera.
  StateCamera(OptionsFor(card.cameras.front(), true, options), card.cameras.front().clips.front().footage->facts());
  std::error_code error;
  if (fs::create_directories(options.out, error); error) {
    throw InputError("{}: cannot be written to ({}); choose another folder with -o", options.out.string(),
                     error.message());
  }

  CardSummary summary{.warnings = card.warnings};
  const std::set<std::string> done = ClipsDoneIn(options.out);
  for (CardCamera& camera : card.cameras) {
    summary.clips_done_before +=
        std::erase_if(camera.clips, [&](const CardClip& clip) { return done.contains(clip.id); });
  }
  CardProgress progress(card, options);
  for (const CardCamera& camera : card.cameras) {
    if (camera.clips.empty()) continue;
    std::optional<CameraImporter> importer;
    try {
      ImportOptions own = OptionsFor(camera, &camera == card.cameras.data(), options);
      own.on_progress = [&](std::string_view activity, double share) { progress.Show(activity, share); };
      importer.emplace(card, camera, std::move(own), progress);
    } catch (const InputError& problem) {
      summary.warnings.push_back(fmt::format("the clips of '{}' are left out: {}", camera.name, problem.what()));
      continue;
    }
    MakeDrives(*importer, on_drive, summary);
  }
  if (summary.drives_made == 0 && summary.clips_done_before == 0) {
    throw InputError("{}: gives no drive: {}", options.footage.front().string(), summary.warnings.back());
  }
  return summary;
}

}  // namespace roadweave::importing
