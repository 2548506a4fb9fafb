#include "drive/import/footage/container.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <functional>
#include <span>
#include <sstream>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave::footage {
namespace {

// Dashcams name a clip as in 20240229_235958_F, 2024_0229_235958_001 or NO20240229-235958-000123. Gives
// 20240229T235958, or nothing.
std::string TimeInName(std::string_view name) {
  constexpr std::size_t kDigits = 14;
  std::string digits;
  for (const char letter : name.substr(std::min(name.find("20"), name.size()))) {
    if (letter >= '0' && letter <= '9') digits += letter;
  }
  return digits.size() < kDigits ? "" : digits.substr(0, 8) + "T" + digits.substr(8, 6);
}

}  // namespace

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

std::vector<int> VideoStreamsOf(const AVFormatContext& container) {
  std::vector<int> streams;
  for (const AVStream* stream : std::span(container.streams, container.nb_streams)) {
    const bool is_cover = (stream->disposition & (AV_DISPOSITION_ATTACHED_PIC | AV_DISPOSITION_TIMED_THUMBNAILS)) != 0;
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !is_cover &&
        avcodec_find_decoder(stream->codecpar->codec_id) != nullptr) {
      streams.push_back(stream->index);
    }
  }
  std::ranges::stable_sort(streams, std::greater(), [&](int index) {
    return std::int64_t{container.streams[index]->codecpar->width} * container.streams[index]->codecpar->height;
  });
  return streams;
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
std::optional<double> CreationTime(const AVFormatContext& container, const std::filesystem::path& file,
                                   const TimeReader& times) {
  if (const AVDictionaryEntry* apple =
          av_dict_get(container.metadata, "com.apple.quicktime.creationdate", nullptr, 0)) {
    return times.Parse(apple->value);
  }
  const AVDictionaryEntry* entry = av_dict_get(container.metadata, "creation_time", nullptr, 0);
  std::string text = entry != nullptr ? entry->value : TimeInName(file.stem().string());
  if (text.ends_with('Z')) text.pop_back();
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

double StatedSpeedUp(const AVFormatContext& container, const AVStream& stream) {
  // Ordinary videos state a rate too, which in poor light they fall short of.
  constexpr double kLeast = 1.5;
  const AVDictionaryEntry* entry = av_dict_get(container.metadata, "com.android.capture.fps", nullptr, 0);
  const double captured_hz = entry != nullptr ? ParseNumber(entry->value).value_or(0) : 0;
  const double speed_up = captured_hz > 0 ? av_q2d(stream.avg_frame_rate) / captured_hz : 1;
  return speed_up > kLeast ? speed_up : 1;
}

}  // namespace roadweave::footage
