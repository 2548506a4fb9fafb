#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "drive/import/import_drive.h"
#include "drive/import/take.h"

namespace roadweave::importing {

// One video stream of one file.
struct CardClip : Clip {
  std::filesystem::path file;
  int stream = 0;
  // It is the chapter after the camera's clip before it.
  bool continues = false;
  // What its drive is to be told: of it, and of unreadable clips beside it.
  std::vector<std::string> warnings;

  // The same wherever the card is mounted or copied to.
  std::string id;
};

struct CardCamera {
  // Such as "front", "rear" or "camera-2".
  std::string name;
  // In order of time. Never empty.
  std::vector<CardClip> clips;
};

// All that a memory card holds of use.
struct Card {
  // The front camera first.
  std::vector<CardCamera> cameras;
  // The clips' own fixes and the tracks beside them, or else those of --track. Has a fix.
  v1::SegmentLog log;
  // Of the readings, which concern every drive.
  std::vector<std::string> track_warnings;
  // Of what belongs to no drive.
  std::vector<std::string> warnings;
};

// Opens each clip, but decodes no picture. Throws InputError if none can be read, or there is no fix.
Card ReadCard(const ImportOptions& options);

}  // namespace roadweave::importing
