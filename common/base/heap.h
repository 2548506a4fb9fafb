#pragma once

namespace roadweave {

// Pictures of a few megabytes come and go all the time. Left alone, malloc hands each back to the kernel, and faulting
// its pages in again costs as much as the work on it. Call this before any thread starts.
void KeepFreedPictures();

// By default malloc keeps up to eight heaps a core, and each stays at its own peak. That wastes memory where hundreds
// of threads hold a large buffer in turn. Call this before any thread starts.
void ShareHeapsAmongThreads();

}  // namespace roadweave
