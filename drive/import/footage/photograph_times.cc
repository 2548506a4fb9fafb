#include "drive/import/footage/photograph_times.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "common/base/median.h"
#include "common/text/written_date.h"
#include "drive/logs/gps_time.h"

namespace roadweave::footage {
namespace {

struct Stamps {
  const Exif* exif = nullptr;
  std::size_t index = 0;
  // By the camera's clock, which is read as UTC if its zone is not known.
  double clock = 0;
  std::optional<double> gps;
};

bool NamesZone(const Exif& exif) {
  const std::optional<WrittenDate> date = ParseWrittenDate(exif.taken + exif.zone);
  return date && date->offset_s;
}

// In order of the camera's clock.
std::vector<Stamps> ReadStamps(std::span<const Exif> photographs, const TimeReader& times) {
  std::vector<Stamps> stamps;
  for (std::size_t i = 0; i < photographs.size(); ++i) {
    const Exif& exif = photographs[i];
    if (const std::optional<double> clock = times.Parse(exif.taken + exif.zone))
      stamps.push_back({&exif, i, *clock, exif.gps_time});
  }
  std::ranges::stable_sort(stamps, {}, &Stamps::clock);
  return stamps;
}

bool UndoRollover(std::vector<Stamps>& stamps) {
  bool undone = false;
  for (Stamps& one : stamps) {
    const double eras = one.gps ? std::round((one.clock - *one.gps) / drive::kGpsEraS) : 0;
    if (eras < 1 || std::abs(one.clock - *one.gps - eras * drive::kGpsEraS) > drive::kWeekS) continue;
    *one.gps += eras * drive::kGpsEraS;
    undone = true;
  }
  return undone;
}

struct GpsClock {
  // GPS time less the camera's, from the photographs whose GPS time is new. Empty if there is none, or it stands still.
  std::optional<double> ahead_s;
  // It goes on while the position changes, so it is not the time of the position.
  bool lags = false;
};

GpsClock JudgeGpsClock(std::span<const Stamps> stamps) {
  // A receiver gives a new time every second or so.
  constexpr double kLongestStillS = 2;
  std::vector<Stamps> timed;
  std::ranges::copy_if(stamps, std::back_inserter(timed), [](const Stamps& one) { return one.gps.has_value(); });
  if (timed.empty()) return {};
  std::vector<double> ahead_s;
  GpsClock clock;
  for (std::size_t i = 1; i < timed.size(); ++i) {
    const std::optional<v1::Fix>& fix = timed[i].exif->fix;
    const std::optional<v1::Fix>& before = timed[i - 1].exif->fix;
    if (timed[i].gps != timed[i - 1].gps) {
      ahead_s.push_back(*timed[i].gps - timed[i].clock);
    } else if (fix && before && (fix->lat() != before->lat() || fix->lon() != before->lon())) {
      clock.lags = true;
    }
  }
  if (!ahead_s.empty()) {
    clock.ahead_s = Median(ahead_s);
  } else if (timed.back().clock - timed.front().clock <= kLongestStillS) {
    clock.ahead_s = *timed.front().gps - timed.front().clock;
  }
  return clock;
}

// Cameras that have no fraction of a second leave it out, or always write 00. The photographs of one second were then
// taken evenly through it, but for those of the first and the last, which fill only a part at their neighbours' rate.
void SpreadWithinSeconds(std::vector<Stamps>& stamps) {
  const auto is_whole = [](const Stamps& one) { return one.clock == std::floor(one.clock); };
  if (!std::ranges::all_of(stamps, is_whole)) return;
  std::vector<std::span<Stamps>> seconds;
  for (auto first = stamps.begin(); first != stamps.end(); first += std::ssize(seconds.back())) {
    seconds.emplace_back(first, std::ranges::upper_bound(first, stamps.end(), first->clock, {}, &Stamps::clock));
  }
  for (std::size_t i = 0; i < seconds.size(); ++i) {
    std::size_t places = seconds[i].size();
    if (seconds.size() > 2 && i == 0) places = std::max(places, seconds[1].size());
    if (seconds.size() > 2 && i + 1 == seconds.size()) places = std::max(places, seconds[i - 1].size());
    std::size_t place = i == 0 ? places - seconds[i].size() : 0;
    for (Stamps& one : seconds[i]) one.clock += 1.0 * place++ / places;
  }
}

}  // namespace

PhotographTimes TimePhotographs(std::span<const Exif> photographs, const TimeReader& times) {
  constexpr double kOddClockS = 60;
  PhotographTimes result{.taken = std::vector<std::optional<double>>(photographs.size()),
                         .fixed = std::vector<double>(photographs.size())};
  std::vector<Stamps> stamps = ReadStamps(photographs, times.InUtc());
  if (UndoRollover(stamps))
    result.warnings.emplace_back("their GPS dates were 1024 weeks behind the camera's clock, and are corrected");
  const GpsClock gps = JudgeGpsClock(stamps);
  const bool is_zoned = !stamps.empty() && NamesZone(*stamps.front().exif);
  // A time that lags tells nothing finer than a second.
  double correction_s = gps.ahead_s.value_or(0);
  if (const double fine_s = std::remainder(correction_s, 900); gps.lags && std::abs(fine_s) < 1) correction_s -= fine_s;

  if (!gps.ahead_s) {
    if (std::ranges::any_of(stamps, [](const Stamps& one) { return one.gps.has_value(); })) {
      result.warnings.emplace_back("their GPS time stands still, so the camera's clock is taken as right");
    }
    stamps = ReadStamps(photographs, times);
  } else if (is_zoned && std::abs(correction_s) > kOddClockS) {
    result.warnings.push_back(
        fmt::format("the camera's clock is {:.0f} s {} their GPS times, which were followed; set it",
                    std::abs(correction_s), correction_s > 0 ? "behind" : "ahead of"));
  }
  SpreadWithinSeconds(stamps);
  for (const Stamps& one : stamps) {
    result.taken[one.index] = one.clock + correction_s;
    // A camera that fires faster than its receiver repeats a fix, which then also repeats its time.
    result.fixed[one.index] = gps.ahead_s && !gps.lags && one.gps ? *one.gps : one.clock + correction_s;
  }
  return result;
}

}  // namespace roadweave::footage
