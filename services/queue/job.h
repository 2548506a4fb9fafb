#pragma once

#include <cstdint>
#include <string>

namespace roadweave::queue {

// How fusion cuts a drive: window k gives poses to the segments from k * owned, and reads a margin on each side.
struct WindowLayout {
  std::uint32_t owned = 0;
  std::uint32_t margin = 0;
};

// A row of the table of jobs.
struct Job {
  std::string kind;
  std::string subject;
  // Joined by commas.
  std::string drive_ids;
  // The blob of its current attempt.
  std::string output;
};

}  // namespace roadweave::queue
