#include <cmath>

#include <opencv2/imgcodecs.hpp>

#include "common/image/codec.h"
#include "drive/import/footage/exif.h"
#include "mapping/strip/block.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"
#include "tests/support/exif_writer.h"

namespace roadweave::test {
namespace {

constexpr int kSampleSidePx = 16;

bool RunGoPro(std::string_view bytes) {
  const std::vector<drive::DataPacket> packets{{std::string(bytes), 0, 1}};
  return IsSoundTelemetry(drive::ParseGoPro(packets));
}

bool RunExif(std::string_view bytes) {
  const footage::Exif exif = footage::ParseExif(bytes);
  Promise(std::isfinite(exif.gps_time.value_or(0)) && exif.focal_35mm.value_or(1) > 0, "its numbers are possible");
  if (exif.fix) Promise(std::isfinite(exif.fix->lat() + exif.fix->lon() + exif.fix->height_m()), "a fix is finite");
  return exif.fix && exif.gps_time;
}

bool RunPicture(std::string_view bytes) {
  const DecodedImage image = DecodeImage(bytes, {kSampleSidePx, kSampleSidePx}, {.reduction = 2});
  const cv::Size reduced(kSampleSidePx / 2, kSampleSidePx / 2);
  Promise((image.fault == FrameFault::kNone) == (image.pixels.size() == reduced), "a picture has the size asked for");
  return !image.pixels.empty();
}

v1::Strip SampleStrip() {
  v1::Strip strip;
  strip.set_columns(kSampleSidePx);
  strip.set_relief_step(2);
  return strip;
}

bool RunStripBlock(std::string_view bytes) {
  const v1::Strip strip = SampleStrip();
  v1::StripBlock block;
  if (!block.ParseFromString(std::string(bytes))) return false;
  const BlockLayers layers = DecodeBlock(strip, block);
  Promise(layers.relief_m.size() == layers.colour.size() / 2 && layers.weight.size() == layers.relief_m.size(),
          "layers match");
  Promise(cv::checkRange(layers.relief_m), "heights are finite");
  Promise(DecodeRelief(strip, block, 2).cols == kSampleSidePx / 4, "a reduced layer has the size asked for");
  return true;
}

std::string SampleGpmf() {
  const std::string stream = GpmfItem("GPSF", 'L', 4, GpmfIntegers({3})) +
                             GpmfItem("GPSU", 'U', 16, "240229235958.000") +
                             GpmfItem("SCAL", 'l', 4, GpmfIntegers({10'000'000, 10'000'000, 1000, 1000, 100})) +
                             GpmfItem("GPS5", 'l', 20,
                                      GpmfIntegers({485'000'000, -82'500'000, 101'500, 12'500, 1250, 485'000'500,
                                                    -82'500'000, 101'500, 12'500, 1250}));
  return GpmfItem("DEVC", 0, 1, GpmfItem("STRM", 0, 1, stream));
}

std::string SamplePhotograph() {
  ExifWriter exif;
  exif.Short(ExifWriter::kMain, 0x0112, 6);
  exif.Text(ExifWriter::kPhoto, 0x9003, "2024:02:29 13:00:00");
  exif.Text(ExifWriter::kPhoto, 0x9011, "+01:00");
  exif.Text(ExifWriter::kPhoto, 0x9291, "25");
  exif.Short(ExifWriter::kPhoto, 0xa405, 28);
  exif.Text(ExifWriter::kGps, 1, "S");
  exif.Sexagesimal(2, 33, 30, 0);
  exif.Text(ExifWriter::kGps, 3, "W");
  exif.Sexagesimal(4, 70, 45, 0);
  exif.Sexagesimal(6, 520, 0, 0);
  exif.Sexagesimal(7, 12, 0, 0);
  exif.Text(ExifWriter::kGps, 0x1d, "2024:02:29");
  return exif.Into(EncodeJpeg(cv::Mat1b(kSampleSidePx, kSampleSidePx, 100), 50));
}

std::string SamplePng() {
  std::vector<std::uint8_t> bytes;
  cv::imencode(".png", cv::Mat1b(kSampleSidePx, kSampleSidePx, 100), bytes);
  return {bytes.begin(), bytes.end()};
}

v1::StripBlock SampleBlock() {
  const cv::Size coarse(kSampleSidePx / 2, kSampleSidePx / 2);
  return EncodeBlock(
      {cv::Mat1b(coarse * 2, 100), cv::Mat1f(coarse, 0.01F), cv::Mat1b(coarse, 9), cv::Mat1b(coarse, 200)}, 0);
}

v1::StripBlock SamplePlainBlock() {
  v1::Strips strips;
  v1::StripBlock& block = *(*strips.add_strips() = SampleStrip()).add_blocks() = SampleBlock();
  MakePlain(strips);
  return block;
}

}  // namespace

std::string GpmfItem(std::string_view key, char type, int record_bytes, std::string records) {
  const int count = static_cast<int>(records.size()) / record_bytes;
  records.resize((records.size() + 3) / 4 * 4);
  return std::string(key) + GpmfIntegers({type << 24 | record_bytes << 16 | count}) + records;
}

std::string GpmfIntegers(std::initializer_list<int> values) {
  std::string bytes;
  for (const int value : values) {
    for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(value >> shift);
  }
  return bytes;
}

Fuzzer PictureFuzzer() {
  return {"picture",
          {{"gopro", SampleGpmf(), RunGoPro},
           {"exif", SamplePhotograph(), RunExif},
           {"jpeg", EncodeJpeg(cv::Mat3b(kSampleSidePx, kSampleSidePx, cv::Vec3b(9, 99, 199)), 50), RunPicture},
           {"png", SamplePng(), RunPicture},
           {"strip", SampleBlock().SerializeAsString(), OrRefused<RunStripBlock>},
           {"lean_strip", LeanBlock(SampleStrip(), SampleBlock()).SerializeAsString(), OrRefused<RunStripBlock>},
           {"plain_strip", SamplePlainBlock().SerializeAsString(), OrRefused<RunStripBlock>}}};
}

}  // namespace roadweave::test
