#include "edge-agent/record/recorder.h"

#include <algorithm>
#include <cmath>

#include <pthread.h>

#include "common/telemetry/log.h"
#include "edge-agent/obd/poller.h"

namespace roadweave::agent {
namespace {

Entry EntryOf(decltype(Entry::content) content, const Situation& now) {
  return {std::move(content), now.stint, now.progress.travelled_m, now.activity == Activity::kRecording};
}

// At 100 km/h a millisecond's delay is a tenth of the spacing, and the encoders keep every core busy.
void TryToPreemptOtherThreads() {
  const sched_param priority{.sched_priority = 1};
  if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority) != 0) {
    logging::Warning("no real-time priority, so frames may be unevenly spaced; start the agent from its systemd unit");
  }
}

}  // namespace

Recorder::Recorder(Config config, Devices devices)
    : config_(std::move(config)),
      devices_(std::move(devices)),
      spool_(config_.spool.folder),
      claim_(spool_.Claim(Spool::Role::kRecorder)),
      scribe_(spool_, config_),
      navigator_(config_, Uptime()) {
  PublishStatus();
  for (int i = 0; i < config_.rig.cameras_size(); ++i) {
    stations_.emplace_back(config_, i, devices_.open_camera, timeline_, health_);
  }
  gps_thread_ = std::jthread(std::bind_front(&Recorder::ListenToGps, this));
  if (config_.obd) obd_thread_ = std::jthread(std::bind_front(&Recorder::PollObd, this));
  trigger_thread_ = std::jthread(std::bind_front(&Recorder::FireCameras, this));
  writer_thread_ = std::jthread(std::bind_front(&Recorder::WriteSpool, this));
}

// Stops each thread after those that feed it.
Recorder::~Recorder() {
  constexpr double kLastPicturesS = 0.2;
  trigger_thread_ = {};
  gps_thread_.request_stop();
  obd_thread_.request_stop();
  SleepFor(kLastPicturesS, {});
  stations_.clear();
  timeline_.Close();
  writer_thread_ = {};
}

bool Recorder::IsResponsive() const {
  // An OBD adapter's search for the protocol takes a third of this.
  constexpr double kStuckS = 60;
  const auto beats = [](const Pulse& pulse) { return pulse.SilentS() < kStuckS; };
  return beats(gps_pulse_) && (!config_.obd || beats(obd_pulse_)) && beats(trigger_pulse_) && beats(writer_pulse_) &&
         std::ranges::all_of(stations_, beats, &CameraStation::pulse);
}

void Recorder::ListenToGps(const std::stop_token& stop) {
  constexpr double kNoFixS = 5;
  constexpr double kReopenS = 1;
  std::unique_ptr<GpsReceiver> receiver;
  for (double fix_uptime = Uptime(); !stop.stop_requested(); gps_pulse_.Beat()) {
    LoadMappedRoad();
    try {
      if (!receiver) receiver = devices_.open_gps(config_.gps);
      for (const ReceivedFix& received : receiver->Read()) {
        fix_uptime = received.uptime;
        const auto navigator = navigator_.Lock();
        if (auto fix = navigator->AddFix(received.fix, received.uptime)) {
          timeline_.Add(Uptime(), EntryOf(std::move(*fix), navigator->situation()));
        }
      }
      health_.Report("gps", Uptime() - fix_uptime > kNoFixS ? receiver->WhyNoFix() : "");
    } catch (const std::runtime_error& error) {
      health_.Report("gps", error.what());
      receiver.reset();
      SleepFor(kReopenS, stop);
    }
  }
}

void Recorder::LoadMappedRoad() {
  if (config_.capture.skip_mapped_days == 0) return;
  std::error_code absent;
  const auto version = std::filesystem::last_write_time(spool_.mapped_road_file(), absent);
  if (absent || std::exchange(mapped_road_version_, version) == version) return;
  try {
    const auto mapped = std::make_shared<v1::MappedRoad>();
    if (mapped->ParseFromString(ReadWholeFile(spool_.mapped_road_file()))) navigator_.Lock()->SetMappedRoad(mapped);
  } catch (const std::system_error& error) {
    logging::Warning("cannot read the mapped road", {{"problem", error.what()}});
  }
}

void Recorder::PollObd(const std::stop_token& stop) {
  ObdPoller poller([&] { return devices_.open_obd(*config_.obd, stop); });
  for (; !stop.stop_requested(); obd_pulse_.Beat()) {
    const double start = Uptime();
    const bool parked = navigator_.Lock()->situation().parked;
    const ObdPoller::Outcome outcome = poller.Poll(parked);
    if (stop.stop_requested()) return;
    if (outcome.speed_kmh) {
      const auto navigator = navigator_.Lock();
      if (auto sample = navigator->AddObdSpeed(*outcome.speed_kmh, Uptime())) {
        timeline_.Add(Uptime(), EntryOf(std::move(*sample), navigator->situation()));
      }
    }
    health_.Report("obd", outcome.problem);
    SleepFor(start + outcome.period_s - Uptime(), stop);
  }
}

void Recorder::FireCameras(const std::stop_token& stop) {
  // The speed is looked at afresh at least this often.
  constexpr double kTickS = 0.005;
  constexpr double kRestingTickS = 0.02;
  TryToPreemptOtherThreads();
  std::vector<DistanceTrigger> triggers = PlanTriggers(config_);
  int stint = 0;
  for (double last_uptime = Uptime(); !stop.stop_requested(); trigger_pulse_.Beat()) {
    const double uptime = Uptime();
    const Situation now = navigator_.Lock()->Advance(uptime);
    if (std::exchange(stint, now.stint) != now.stint) timeline_.Add(uptime, EntryOf({}, now));
    for (CameraStation& station : stations_) station.SetSpeed(now.progress.speed_mps.value_or(0));

    double wait_s = now.progress.rolling ? kTickS : kRestingTickS;
    for (DistanceTrigger& trigger : triggers) {
      if (now.activity != Activity::kRecording) {
        trigger.Restart();
        continue;
      }
      const int marks = trigger.MarksPassed(now.progress);
      for (int late = marks - 1; late > 0; --late) {
        const double ago_s = (uptime - last_uptime) * late / marks;
        const Mark passed{uptime - ago_s, now.time - ago_s, now.progress.travelled_m, now.stint};
        for (const int camera : trigger.cameras()) stations_[camera].Miss(passed);
      }
      if (marks > 0) Fire(trigger, {uptime, now.time, now.progress.travelled_m, now.stint});
      wait_s = std::min(wait_s, trigger.SecondsToNextMark(now.progress));
    }
    last_uptime = uptime;
    constexpr double kShortestWaitS = 2e-5;
    SleepFor(std::max(uptime + wait_s - Uptime(), kShortestWaitS), stop);
  }
}

void Recorder::Fire(const DistanceTrigger& trigger, const Mark& mark) {
  if (timeline_.congested()) {
    for (const int camera : trigger.cameras()) stations_[camera].Miss(mark);
    return;
  }
  bool on_line = false;
  for (const int camera : trigger.cameras()) {
    stations_[camera].Fire(mark);
    on_line |= config_.cameras[camera].trigger != CameraConfig::kSoftwareTrigger;
  }
  if (on_line) PulseLine();
}

void Recorder::PulseLine() {
  try {
    if (!line_) line_ = devices_.open_line(*config_.gpio);
    SendPulse(line_);
    health_.Report("gpio", "");
  } catch (const std::system_error& error) {
    health_.Report("gpio", error.what());
    line_ = nullptr;
  }
}

void Recorder::WriteSpool(const std::stop_token& stop) {
  constexpr double kWaitS = 0.05;
  constexpr double kStatusS = 2;
  Activity activity = Activity::kWaitingForGps;
  for (double published_uptime = Uptime();; writer_pulse_.Beat()) {
    const bool stopping = stop.stop_requested();
    if (std::optional<Entry> entry = timeline_.Take(kWaitS)) {
      scribe_.Write(std::move(*entry));
    } else if (stopping) {
      break;
    }
    scribe_.Tend();
    const Activity before = std::exchange(activity, navigator_.Lock()->situation().activity);
    if (activity != before) logging::Info("activity changed", {{"activity", NameOf(activity)}});
    if (activity != before || Uptime() > published_uptime + kStatusS) {
      published_uptime = Uptime();
      PublishStatus();
    }
  }
  scribe_.EndDrive();
  PublishStatus();
}

void Recorder::PublishStatus() {
  const Situation now = navigator_.Lock()->situation();
  v1::RecorderStatus status = scribe_.Counts();
  const bool blind = now.activity == Activity::kRecording && !now.progress.speed_mps;
  status.set_activity(blind ? "waiting for a speed" : std::string(NameOf(now.activity)));
  if (now.position) *status.mutable_position() = *now.position;
  status.set_uptime_s(Uptime());
  health_.Report("spool", scribe_.problem());
  health_.CopyTo(status);
  try {
    spool_.WriteStatus(status);
    status_fails_ = false;
  } catch (const std::system_error& error) {
    if (!std::exchange(status_fails_, true)) logging::Error("cannot publish the status", {{"problem", error.what()}});
  }
}

}  // namespace roadweave::agent
