#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

#include "common/text/timestamp.h"
#include "drive/import/footage/orientation.h"
#include "proto/segment.pb.h"

// A video file as FFmpeg opens it, and what its head says.
namespace roadweave::footage {

// FFmpeg frees an object through the address of its pointer.
template <typename Object, void (*Free)(Object**)>
struct FreeBy {
  void operator()(Object* object) const { Free(&object); }
};
using Container = std::unique_ptr<AVFormatContext, FreeBy<AVFormatContext, avformat_close_input>>;
using Packet = std::unique_ptr<AVPacket, FreeBy<AVPacket, av_packet_free>>;

// Throws InputError.
Container OpenContainer(const std::filesystem::path& file);

// Those that can be decoded and are no cover picture, the largest first.
std::vector<int> VideoStreamsOf(const AVFormatContext& container);

Orientation OrientationOf(const AVStream& stream);

// By the camera's clock: as the file states it, or else as its name does.
std::optional<double> CreationTime(const AVFormatContext& container, const std::filesystem::path& file,
                                   const TimeReader& times);

// Where a phone says that it filmed.
std::optional<v1::Fix> PlaceOf(const AVFormatContext& container);

// Of a time lapse, as Android states it. 1 for any other video.
double StatedSpeedUp(const AVFormatContext& container, const AVStream& stream);

}  // namespace roadweave::footage
