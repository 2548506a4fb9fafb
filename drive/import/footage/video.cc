#include <algorithm>
#include <cmath>
#include <cstring>
#include <sstream>
#include <utility>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

#include "common/base/input_error.h"
#include "drive/import/footage/footage.h"
#include "drive/import/footage/orientation.h"
#include "drive/logs/cleaning.h"
#include "drive/logs/gopro.h"
#include "drive/rig_file.h"

namespace roadweave::footage {
namespace {

// FFmpeg frees an object through the address of its pointer.
template <typename Object, void (*Free)(Object**)>
struct FreeBy {
  void operator()(Object* object) const { Free(&object); }
};
using Container = std::unique_ptr<AVFormatContext, FreeBy<AVFormatContext, avformat_close_input>>;
using Codec = std::unique_ptr<AVCodecContext, FreeBy<AVCodecContext, avcodec_free_context>>;
using Packet = std::unique_ptr<AVPacket, FreeBy<AVPacket, av_packet_free>>;
using RawFrame = std::unique_ptr<AVFrame, FreeBy<AVFrame, av_frame_free>>;

Container OpenContainer(const std::filesystem::path& file) {
  av_log_set_level(AV_LOG_QUIET);
  // A playlist under a video's name would have FFmpeg open other files and addresses.
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  av_dict_set(&options, "format_whitelist", "mov,matroska,avi,mpegts", 0);
  AVFormatContext* opened = nullptr;
  const int status = avformat_open_input(&opened, ("file:" + file.string()).c_str(), nullptr, &options);
  av_dict_free(&options);
  Container container(opened);
  if (status < 0 || avformat_find_stream_info(container.get(), nullptr) < 0) {
    throw InputError("{}: is no MP4, MOV, MKV, AVI or TS video, or was cut off before its index was written",
                     file.string());
  }
  return container;
}

// The matrix takes the stored picture's x and y to the shown one's.
Orientation OrientationOf(const AVStream& stream) {
  std::array<std::int32_t, 9> matrix{};
  std::size_t size = 0;
  const std::uint8_t* data = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, &size);
  if (data == nullptr || size < sizeof matrix) return {};
  std::memcpy(matrix.data(), data, sizeof matrix);
  const bool transpose = std::abs(1.0 * matrix[1]) > std::abs(1.0 * matrix[0]);
  return {transpose, matrix[transpose ? 3 : 0] < 0, matrix[transpose ? 1 : 4] < 0};
}

// Apple's names its zone. The common one is UTC by the standard, though dashcams put their local time there.
std::optional<double> CreationTime(const AVFormatContext& container, const TimeReader& times) {
  if (const AVDictionaryEntry* apple =
          av_dict_get(container.metadata, "com.apple.quicktime.creationdate", nullptr, 0)) {
    return times.Parse(apple->value);
  }
  const AVDictionaryEntry* entry = av_dict_get(container.metadata, "creation_time", nullptr, 0);
  if (entry == nullptr) return std::nullopt;
  std::string_view text = entry->value;
  if (text.ends_with('Z')) text.remove_suffix(1);
  return (times.has_zone() ? times : times.InUtc()).Parse(text);
}

// Apple's and Android's both begin with signed decimal degrees, as ISO 6709 has it: +51.5007-000.1246+012.3/
std::optional<v1::Fix> PlaceOf(const AVFormatContext& container) {
  for (const char* key : {"com.apple.quicktime.location.ISO6709", "location"}) {
    const AVDictionaryEntry* entry = av_dict_get(container.metadata, key, nullptr, 0);
    if (entry == nullptr) continue;
    std::istringstream text(entry->value);
    double lat = 0;
    double lon = 0;
    if (!(text >> lat >> lon) || std::abs(lat) > 90 || std::abs(lon) > 180 || (lat == 0 && lon == 0)) continue;
    v1::Fix place;
    place.set_lat(lat);
    place.set_lon(lon);
    if (double height_m = 0; text >> height_m) place.set_height_m(height_m);
    return place;
  }
  return std::nullopt;
}

class Video : public Footage {
 public:
  Video(std::filesystem::path file, const TimeReader& times) : file_(std::move(file)) {
    const Container container = OpenContainer(file_);
    index_ = av_find_best_stream(container.get(), AVMEDIA_TYPE_VIDEO, -1, -1, &decoder_, 0);
    if (index_ < 0) throw InputError("{}: has no video that can be decoded; convert it to H.264", file_.string());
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
              .place = PlaceOf(*container)};
    Survey(*container);
    if (!facts_.start_time) facts_.start_time = CreationTime(*container, times);
  }

  const Facts& facts() const override { return facts_; }

  void Play(const Visitor& visit) const override {
    const Container container = OpenContainer(file_);
    const AVStream& stream = *container->streams[index_];
    const Codec codec(avcodec_alloc_context3(decoder_));
    avcodec_parameters_to_context(codec.get(), stream.codecpar);
    codec->thread_count = 0;
    codec->max_pixels = drive::kMostImageSide * drive::kMostImageSide;
    if (avcodec_open2(codec.get(), decoder_, nullptr) < 0) throw InputError("{}: cannot be decoded", file_.string());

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
        const double elapsed_s = av_q2d(stream.time_base) * frame->best_effort_timestamp - first_s_;
        if (frame->best_effort_timestamp == AV_NOPTS_VALUE || elapsed_s <= last_s) continue;
        last_s = elapsed_s;
        if (!visit(elapsed_s, [&](bool grey) { return Convert(*frame, grey, scaler); })) return;
      }
    }
  }

 private:
  using Scaler = std::unique_ptr<SwsContext, decltype(&sws_freeContext)>;

  // Each picture has its own time, so the rate may vary.
  void Survey(AVFormatContext& container) {
    drive::GoProDecoder gopro;
    double last_s = -HUGE_VAL;
    for (const Packet packet(av_packet_alloc()); av_read_frame(&container, packet.get()) >= 0;
         av_packet_unref(packet.get())) {
      const AVStream& stream = *container.streams[packet->stream_index];
      const std::int64_t stamp = packet->pts == AV_NOPTS_VALUE ? packet->dts : packet->pts;
      const double tick_s = av_q2d(stream.time_base);
      if (stamp == AV_NOPTS_VALUE || (packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;
      if (stream.codecpar->codec_tag == MKTAG('g', 'p', 'm', 'd')) {
        gopro.Feed({reinterpret_cast<const char*>(packet->data), static_cast<std::size_t>(packet->size)},
                   tick_s * stamp, tick_s * packet->duration);
      } else if (packet->stream_index == index_) {
        ++facts_.pictures;
        first_s_ = std::min(first_s_, tick_s * stamp);
        last_s = std::max(last_s, tick_s * stamp);
      }
    }
    if (facts_.pictures == 0) throw InputError("{}: holds no pictures", file_.string());
    facts_.duration_s = last_s - first_s_;
    facts_.track = gopro.log();
    drive::Clean(facts_.track);
    if (const std::optional<double> start = gopro.StartTime()) facts_.start_time = *start + first_s_;
  }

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
  const AVCodec* decoder_ = nullptr;
  int index_ = 0;
  Orientation orientation_;
  cv::Size stored_size_;
  double first_s_ = HUGE_VAL;
  Facts facts_;
};

}  // namespace

std::unique_ptr<Footage> OpenVideo(const std::filesystem::path& file, const TimeReader& times) {
  return std::make_unique<Video>(file, times);
}

}  // namespace roadweave::footage
