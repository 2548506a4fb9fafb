#include "common/base/heap.h"

#include <malloc.h>

namespace roadweave {

void KeepFreedPictures() {
  mallopt(M_MMAP_THRESHOLD, 16 << 20);   // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, 128 << 20);  // NOLINT(concurrency-mt-unsafe)
}

void ShareHeapsAmongThreads() {
  mallopt(M_ARENA_MAX, 2);  // NOLINT(concurrency-mt-unsafe)
}

}  // namespace roadweave
