#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "mapping/plan/ids.h"
#include "mapping/plan/windows.h"
#include "store/database.h"

// What fusion's windows have to work with.
namespace roadweave::store {

// Counts among the segments that a window reads.
struct WindowInputs {
  std::int64_t arrived = 0;
  // Those whose motion or strips are being made.
  std::int64_t under_way = 0;
  // Motions and strips.
  std::int64_t results = 0;
  // The motions of the segments that it owns.
  std::int64_t owned_motions = 0;
};

WindowInputs CountWindowInputs(Transaction& sql, const std::string& drive_id, const plan::Window& window);

// Notes how many results a window is fused with. False if it had as many the last time.
bool NoteWindowResults(Transaction& sql, const plan::WindowId& window, std::int64_t results);
void ForgetWindows(Transaction& sql, const std::string& drive_id);

// Those that own a segment.
std::vector<plan::WindowId> ListWindows(Transaction& sql, const std::string& drive_id,
                                        const plan::WindowLayout& layout);

}  // namespace roadweave::store
