#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <utility>

#include <turbojpeg.h>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "drive/import/footage/exif.h"
#include "drive/import/footage/footage.h"
#include "drive/import/footage/photograph_times.h"
#include "drive/logs/cleaning.h"
#include "drive/rig_file.h"

namespace roadweave::footage {
namespace {

// Previews and makers' notes stand before the picture.
constexpr std::uintmax_t kHeadBytes = 1 << 20;

struct Photograph {
  std::filesystem::path file;
  cv::Size stored_size;
  Exif exif;
  double time = 0;
  double fix_time = 0;

  cv::Size size() const { return exif.orientation.Upright(stored_size); }
};

std::string FirstBytes(const std::filesystem::path& file, std::uintmax_t most) {
  std::error_code unreadable;
  std::string bytes(std::min(std::filesystem::file_size(file, unreadable), most), '\0');
  bytes.resize(std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

// Editors that leave the photograph untouched write NAME.xmp or NAME.jpg.xmp.
std::string SidecarOf(const std::filesystem::path& file) {
  for (const std::string& stem : {(file.parent_path() / file.stem()).string(), file.string()}) {
    for (const char* extension : {".xmp", ".XMP"}) {
      std::error_code absent;
      if (std::filesystem::is_regular_file(stem + extension, absent)) return FirstBytes(stem + extension, kHeadBytes);
    }
  }
  return {};
}

// Empty if it is no JPEG file, or one of an impossible size.
std::optional<Photograph> ReadHead(const std::filesystem::path& file) {
  const std::string head = FirstBytes(file, kHeadBytes);
  const std::unique_ptr<void, decltype(&tjDestroy)> decoder(tjInitDecompress(), tjDestroy);
  cv::Size size;
  int ignored = 0;
  tjDecompressHeader3(decoder.get(), reinterpret_cast<const unsigned char*>(head.data()), head.size(), &size.width,
                      &size.height, &ignored, &ignored);
  if (std::min(size.width, size.height) < drive::kLeastImageSide ||
      std::max(size.width, size.height) > drive::kMostImageSide) {
    return std::nullopt;
  }
  return Photograph{file, size, ParseExif(head, SidecarOf(file))};
}

// Sorts them by it, and leaves out those that have none.
void SetTimes(std::vector<Photograph>& photographs, const TimeReader& times, Facts& facts) try {
  std::vector<Exif> tags;
  std::ranges::transform(photographs, std::back_inserter(tags), &Photograph::exif);
  PhotographTimes found = TimePhotographs(tags, times);
  for (std::size_t i = 0; i < photographs.size(); ++i) {
    photographs[i].time = found.taken[i].value_or(0);
    photographs[i].fix_time = found.fixed[i];
  }
  facts.notes = std::move(found.warnings);
  facts.dropped.Add("no EXIF time",
                    std::erase_if(photographs, [](const Photograph& photograph) { return photograph.time == 0; }));
  std::ranges::stable_sort(photographs, {}, &Photograph::time);
} catch (const InputError& error) {
  throw InputError("{}: {}", photographs.front().file.string(), error.what());
}

// One rig describes one size, so the commonest is kept.
void KeepOneSize(std::vector<Photograph>& photographs, Dropped& dropped) {
  std::map<std::pair<int, int>, int> counts;
  for (const Photograph& photograph : photographs) ++counts[{photograph.size().width, photograph.size().height}];
  const auto commonest = std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; });
  const cv::Size size(commonest->first.first, commonest->first.second);
  dropped.Add("of another size", std::erase_if(photographs, [&](const Photograph& one) { return one.size() != size; }));
}

class Photographs : public Footage {
 public:
  Photographs(const std::vector<std::filesystem::path>& files, const TimeReader& times) {
    for (const std::filesystem::path& file : files) {
      if (std::optional<Photograph> photograph = ReadHead(file)) photographs_.push_back(std::move(*photograph));
    }
    facts_.dropped.Add("unreadable", static_cast<int>(files.size() - photographs_.size()));
    SetTimes(photographs_, times, facts_);
    if (photographs_.empty()) {
      throw InputError("{}: no photograph can be used ({}); give the camera's own files, with their EXIF data",
                       files.front().string(), facts_.dropped.Describe());
    }
    KeepOneSize(photographs_, facts_.dropped);
    GatherFacts();
  }

  const Facts& facts() const override { return facts_; }

  void PlayFrom(double from_s, const Visitor& visit) const override {
    constexpr std::uintmax_t kMostBytes = 256 << 20;
    for (const Photograph& photograph : photographs_) {
      const auto decode = [&](bool grey) {
        return photograph.exif.orientation.Upright(
            DecodeImage(FirstBytes(photograph.file, kMostBytes), photograph.stored_size, {.as_grey = grey}).pixels);
      };
      const double elapsed_s = photograph.time - photographs_.front().time;
      if (elapsed_s >= from_s && !visit(elapsed_s, decode)) return;
    }
  }

 private:
  void GatherFacts() {
    constexpr double kFilmDiagonalMm = 43.27;
    const Photograph& first = photographs_.front();
    facts_.kind = "photographs";
    facts_.size = first.size();
    facts_.pictures = static_cast<int>(photographs_.size());
    facts_.duration_s = photographs_.back().time - first.time;
    facts_.start_time = first.time;
    facts_.readout_direction = first.exif.orientation.ReadoutDirection();
    if (first.exif.focal_35mm) {
      facts_.focal_px = *first.exif.focal_35mm / kFilmDiagonalMm * std::hypot(facts_.size.width, facts_.size.height);
    }
    facts_.track.format = "exif";
    for (const Photograph& photograph : photographs_) {
      if (!photograph.exif.fix) continue;
      facts_.track.fixes.push_back(*photograph.exif.fix);
      facts_.track.fixes.back().set_time(photograph.fix_time);
    }
    drive::Clean(facts_.track);
  }

  std::vector<Photograph> photographs_;
  Facts facts_;
};

}  // namespace

std::unique_ptr<Footage> OpenPhotographs(const std::vector<std::filesystem::path>& files, const TimeReader& times) {
  return std::make_unique<Photographs>(files, times);
}

}  // namespace roadweave::footage
