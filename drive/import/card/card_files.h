#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

// What the names on a memory card say.
namespace roadweave::importing {

struct CardFiles {
  // Each in the order of their names.
  std::vector<std::filesystem::path> videos;
  std::vector<std::filesystem::path> tracks;
  int photographs = 0;
};

// These files, and those beneath these folders. Hidden files, previews and drive folders are passed over. Throws
// InputError if one that is named is not there.
CardFiles FindCardFiles(std::span<const std::filesystem::path> paths);

// Which camera filmed a clip, by its name or its folder's: "front", "rear", "cabin", "side", a maker's own letter such
// as "b", or nothing.
std::string ViewOf(const std::filesystem::path& video);

// A GoPro cuts a recording into chapters, which may all state the time of the first.
struct Chapter {
  int recording = 0;
  int number = 0;
};
std::optional<Chapter> ChapterOf(const std::filesystem::path& video);

}  // namespace roadweave::importing
