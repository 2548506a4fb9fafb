#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "drive/logs/sensor_log.h"

namespace roadweave::footage {

// What is known of a recording before any picture is decoded.
struct Facts {
  // "video" or "photographs".
  std::string kind;
  // Once upright.
  cv::Size size;
  int pictures = 0;
  // From the first picture to the last.
  double duration_s = 0;
  // Of the first picture, by the camera's clock.
  std::optional<double> start_time;
  // The camera's own fixes, cleaned. There may be none.
  drive::SensorLog track;
  std::optional<double> focal_px;
  // The way in which the sensor's rows follow one another in the upright picture.
  cv::Vec2d readout_direction{0, 1};
  // Files that could not be used.
  Dropped dropped;
  // Where a phone says that it filmed. It has no time.
  std::optional<v1::Fix> place;
  // A video's start as the file states it. `start_time` is by its fixes, if it has any.
  std::optional<double> clock_time;
  // Of video, in its file.
  int streams = 1;
  // Real time over the video's: above 1 for a time lapse. All times here are real ones.
  double speed_up = 1;
  // What was found to be wrong, for people.
  std::vector<std::string> notes;
};

struct VideoOptions {
  // Counts from 0, the largest picture first.
  int stream = 0;
  // Of a time lapse whose file does not show it.
  std::optional<double> speed_up;
};

// A video, or a series of photographs.
class Footage {
 public:
  // `decode` gives the picture upright, in blue, green and red, or in grey. It is empty if the picture is damaged.
  using Decoder = std::function<cv::Mat(bool grey)>;
  using Visitor = std::function<bool(double elapsed_s, const Decoder& decode)>;

  virtual ~Footage() = default;

  virtual const Facts& facts() const = 0;
  // Offers the pictures in order, with their time since the first, until `visit` returns false.
  void Play(const Visitor& visit) const { PlayFrom(0, visit); }
  virtual void PlayFrom(double from_s, const Visitor& visit) const = 0;
};

// Each of these throws InputError. `times` knows the zone of times that name none.

std::unique_ptr<Footage> OpenVideo(const std::filesystem::path& file, const TimeReader& times,
                                   const VideoOptions& options = {});
// JPEG files with EXIF times, in the order of their names.
std::unique_ptr<Footage> OpenPhotographs(const std::vector<std::filesystem::path>& files, const TimeReader& times);
// One video, or photographs and folders of them.
std::unique_ptr<Footage> Open(const std::vector<std::filesystem::path>& paths, const TimeReader& times,
                              const VideoOptions& options = {});

// By its name, or for a folder by those of its files.
bool IsFootage(const std::filesystem::path& path);

}  // namespace roadweave::footage
