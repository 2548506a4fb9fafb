#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace roadweave {

// Where the bulk data lies: segments, results and tiles. A key is a relative path that the services make up; it never
// holds a user's text. Failures are thrown. One store may be used from many threads and processes.
class BlobStore {
 public:
  virtual ~BlobStore() = default;

  // On return the blob is whole and survives a power cut. No reader ever sees a part of it.
  virtual void Put(const std::string& key, std::string_view bytes) = 0;
  virtual std::string Get(const std::string& key) const = 0;
  virtual std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const = 0;
  // Does nothing if there is no such blob.
  virtual void Remove(const std::string& key) = 0;
};

// `location` is a folder, which is made if need be.
std::unique_ptr<BlobStore> OpenBlobStore(const std::string& location);

// A key that was never used before, under `folder`.
std::string NewBlobKey(std::string_view folder);

}  // namespace roadweave
