#include <algorithm>
#include <cmath>
#include <utility>

extern "C" {
#include <libswscale/swscale.h>
}

#include <array>
#include <fstream>

#include "common/base/input_error.h"
#include "drive/import/footage/container.h"
#include "drive/import/footage/footage.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/gps_time.h"
#include "drive/logs/mp4_boxes.h"
#include "drive/rig_file.h"

namespace roadweave::footage {
namespace {

using Codec = std::unique_ptr<AVCodecContext, FreeBy<AVCodecContext, avcodec_free_context>>;
using RawFrame = std::unique_ptr<AVFrame, FreeBy<AVFrame, av_frame_free>>;

// The packets of the tracks that are neither pictures nor sound, by their kind.
struct DataTracks {
  void Add(const AVCodecParameters& track, drive::DataPacket packet) {
    constexpr std::size_t kMostOtherBytes = 64 << 20;
    if (track.codec_tag == MKTAG('g', 'p', 'm', 'd')) {
      gopro.push_back(std::move(packet));
    } else if (track.codec_tag == MKTAG('c', 'a', 'm', 'm')) {
      camm.push_back(std::move(packet));
    } else {
      other_bytes += packet.bytes.size();
      if (other_bytes < kMostOtherBytes) other.push_back(std::move(packet));
    }
  }

  std::vector<drive::DataPacket> gopro, camm, other;
  std::size_t other_bytes = 0;
};

drive::Telemetry ReadTelemetry(const DataTracks& tracks, const std::filesystem::path& file, const Facts& facts) {
  if (!tracks.gopro.empty()) return drive::ParseGoPro(tracks.gopro);
  if (!tracks.camm.empty()) return drive::ParseCamm(tracks.camm, facts.clock_time);
  drive::Telemetry in_tracks = drive::ParseDashcam(tracks.other);
  if (!in_tracks.log.format.empty()) return in_tracks;
  std::ifstream stream(file, std::ios::binary);
  return drive::ParseDashcam(drive::ReadGpsBoxes(stream, facts.duration_s));
}

class Video : public Footage {
 public:
  Video(std::filesystem::path file, const TimeReader& times, const VideoOptions& options) : file_(std::move(file)) {
    const Container container = OpenContainer(file_);
    const std::vector<int> streams = VideoStreamsOf(*container);
    if (streams.empty()) throw InputError("{}: has no video that can be decoded; convert it to H.264", file_.string());
    if (options.stream >= std::ssize(streams)) {
      throw InputError("{}: has no video stream {}, but only {}; check --stream", file_.string(), options.stream + 1,
                       streams.size());
    }
    index_ = streams[options.stream];
    AVStream& stream = *container->streams[index_];
    orientation_ = OrientationOf(stream);
    // Pixels are made square.
    const AVRational shape = av_guess_sample_aspect_ratio(container.get(), &stream, nullptr);
    const double width = stream.codecpar->width * (shape.num > 0 ? av_q2d(shape) : 1);
    if (std::max<double>(width, stream.codecpar->height) > drive::kMostImageSide ||
        std::min<double>(width, stream.codecpar->height) < drive::kLeastImageSide) {
      throw InputError("{}: a picture's sides must be from {} to {} pixels", file_.string(), drive::kLeastImageSide,
                       drive::kMostImageSide);
    }
    stored_size_ = {static_cast<int>(std::lround(width)), stream.codecpar->height};
    facts_ = {.kind = "video",
              .size = orientation_.Upright(stored_size_),
              .readout_direction = orientation_.ReadoutDirection(),
              .place = PlaceOf(*container),
              .clock_time = CreationTime(*container, file_, times),
              .streams = static_cast<int>(streams.size())};
    const DataTracks tracks = Survey(*container);
    SetClock(ReadTelemetry(tracks, file_, facts_), options.speed_up.value_or(StatedSpeedUp(*container, stream)));
  }

  const Facts& facts() const override { return facts_; }

  void PlayFrom(double from_s, const Visitor& visit) const override {
    const Container container = OpenContainer(file_);
    const AVStream& stream = *container->streams[index_];
    const AVCodec* decoder = avcodec_find_decoder(stream.codecpar->codec_id);
    const Codec codec(avcodec_alloc_context3(decoder));
    avcodec_parameters_to_context(codec.get(), stream.codecpar);
    codec->thread_count = 0;
    codec->max_pixels = drive::kMostImageSide * drive::kMostImageSide;
    if (avcodec_open2(codec.get(), decoder, nullptr) < 0) throw InputError("{}: cannot be decoded", file_.string());
    if (from_s > 0 && clock_.is_steady()) {
      // Some containers land after the key frame that they look for.
      constexpr double kEarlyS = 2;
      const double video_s = first_s_ + std::max(0.0, from_s / clock_.speed_up() - kEarlyS);
      av_seek_frame(container.get(), index_, std::llround(video_s / av_q2d(stream.time_base)), AVSEEK_FLAG_BACKWARD);
    }

    const Packet packet(av_packet_alloc());
    const RawFrame frame(av_frame_alloc());
    Scaler scaler(nullptr, sws_freeContext);
    double last_s = -HUGE_VAL;
    for (bool more = true; more; av_packet_unref(packet.get())) {
      more = av_read_frame(container.get(), packet.get()) >= 0;
      if (more && packet->stream_index != index_) continue;
      // A damaged packet costs only its own pictures.
      avcodec_send_packet(codec.get(), more ? packet.get() : nullptr);
      while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) {
        const double elapsed_s = ElapsedAt(av_q2d(stream.time_base) * frame->best_effort_timestamp);
        if (frame->best_effort_timestamp == AV_NOPTS_VALUE || elapsed_s <= last_s || elapsed_s < from_s) continue;
        last_s = elapsed_s;
        if (!visit(elapsed_s, [&](bool grey) { return Convert(*frame, grey, scaler); })) return;
      }
    }
  }

 private:
  using Scaler = std::unique_ptr<SwsContext, decltype(&sws_freeContext)>;

  // Each picture has its own time, so the rate may vary.
  DataTracks Survey(AVFormatContext& container) {
    DataTracks tracks;
    double last_s = -HUGE_VAL;
    for (const Packet packet(av_packet_alloc()); av_read_frame(&container, packet.get()) >= 0;
         av_packet_unref(packet.get())) {
      const AVStream& stream = *container.streams[packet->stream_index];
      const std::int64_t stamp = packet->pts == AV_NOPTS_VALUE ? packet->dts : packet->pts;
      const double tick_s = av_q2d(stream.time_base);
      const AVMediaType type = stream.codecpar->codec_type;
      if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;
      if (type != AVMEDIA_TYPE_VIDEO && type != AVMEDIA_TYPE_AUDIO) {
        tracks.Add(*stream.codecpar, {{packet->data, packet->data + packet->size},
                                      stamp == AV_NOPTS_VALUE ? std::nullopt : std::optional(tick_s * stamp),
                                      tick_s * packet->duration});
      } else if (packet->stream_index == index_ && stamp != AV_NOPTS_VALUE) {
        ++facts_.pictures;
        first_s_ = std::min(first_s_, tick_s * stamp);
        last_s = std::max(last_s, tick_s * stamp);
      }
    }
    if (facts_.pictures == 0) throw InputError("{}: holds no pictures", file_.string());
    facts_.duration_s = last_s - first_s_;
    return tracks;
  }

  // The camera's own fixes show when it filmed, and how fast.
  void SetClock(drive::Telemetry telemetry, double stated_speed_up) {
    facts_.track = std::move(telemetry.log);
    drive::Clean(facts_.track);
    facts_.start_time = facts_.clock_time;
    clock_ = drive::VideoClock(stated_speed_up);
    if (!facts_.track.fixes.empty()) {
      if (telemetry.ticks.empty()) {
        telemetry.ticks = drive::GuessTicks(facts_.track.fixes, stated_speed_up * facts_.duration_s, facts_.clock_time);
        for (drive::ClockTick& tick : telemetry.ticks) tick.video_s = first_s_ + tick.video_s / stated_speed_up;
      }
      const drive::VideoClock by_fixes(std::move(telemetry.ticks));
      if (by_fixes.speed_up() != 1) clock_ = by_fixes;
      facts_.start_time = by_fixes.TimeAt(first_s_);
      UndoRollover();
    }
    facts_.duration_s = ElapsedAt(first_s_ + facts_.duration_s);
    facts_.speed_up = clock_.speed_up();
  }

  // The start follows the fixes, however they came to be corrected.
  void UndoRollover() {
    if (facts_.clock_time) drive::UndoWeekRollover(facts_.track, *facts_.clock_time);
    *facts_.start_time +=
        drive::kGpsEraS * std::round((facts_.track.fixes.back().time() - *facts_.start_time) / drive::kGpsEraS);
  }

  double ElapsedAt(double video_s) const { return clock_.TimeAt(video_s) - clock_.TimeAt(first_s_); }

  cv::Mat Convert(const AVFrame& frame, bool grey, Scaler& scaler) const {
    scaler.reset(sws_getCachedContext(
        scaler.release(), frame.width, frame.height, static_cast<AVPixelFormat>(frame.format), stored_size_.width,
        stored_size_.height, grey ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_BGR24, SWS_BICUBIC, nullptr, nullptr, nullptr));
    if (!scaler || frame.decode_error_flags != 0) return {};
    constexpr int kUnchanged = 1 << 16;
    const int* colours = sws_getCoefficients(frame.colorspace);
    sws_setColorspaceDetails(scaler.get(), colours, frame.color_range == AVCOL_RANGE_JPEG, colours, 1, 0, kUnchanged,
                             kUnchanged);
    // Its vector code writes whole blocks, past the end of a row.
    constexpr int kBlock = 64;
    const cv::Mat padded(stored_size_.height, (stored_size_.width / kBlock + 1) * kBlock, grey ? CV_8UC1 : CV_8UC3);
    const std::array<std::uint8_t*, 4> planes{padded.data};
    const std::array<int, 4> strides{static_cast<int>(padded.step)};
    sws_scale(scaler.get(), frame.data, frame.linesize, 0, frame.height, planes.data(), strides.data());
    return orientation_.Upright(padded.colRange(0, stored_size_.width).clone());
  }

  std::filesystem::path file_;
  int index_ = 0;
  Orientation orientation_;
  cv::Size stored_size_;
  double first_s_ = HUGE_VAL;
  drive::VideoClock clock_;
  Facts facts_;
};

}  // namespace

std::unique_ptr<Footage> OpenVideo(const std::filesystem::path& file, const TimeReader& times,
                                   const VideoOptions& options) {
  return std::make_unique<Video>(file, times, options);
}

}  // namespace roadweave::footage
