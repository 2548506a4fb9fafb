#pragma once

namespace roadweave {

// Pictures of a few megabytes come and go all the time. Left alone, malloc hands each back to the kernel, and faulting
// its pages in again costs as much as the work on it. Call this before any thread starts.
void KeepFreedPictures();

}  // namespace roadweave
