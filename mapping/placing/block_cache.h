#pragma once

#include <list>
#include <map>
#include <memory>
#include <mutex>

#include "mapping/strip/block.h"

namespace roadweave::reconstruction {

// The blocks that were used last, decoded. Many threads may use it, and no two decode the same block.
class BlockCache {
 public:
  explicit BlockCache(std::size_t capacity) : capacity_(capacity) {}

  // The strip must outlive the cache. The layers share their pixels with it, and must not be changed.
  BlockLayers Get(const v1::Strip& strip, const v1::StripBlock& block);
  // These decode only the one layer.
  cv::Mat Colour(const v1::Strip& strip, const v1::StripBlock& block, int reduction);
  cv::Mat Relief(const v1::Strip& strip, const v1::StripBlock& block);
  cv::Mat Weight(const v1::Strip& strip, const v1::StripBlock& block);

 private:
  struct Entry {
    const v1::StripBlock* block = nullptr;
    std::mutex decoding;
    BlockLayers layers;
    std::map<int, cv::Mat> colour_by_reduction;
  };

  std::shared_ptr<Entry> Touch(const v1::StripBlock& block);

  std::size_t capacity_;
  std::mutex mutex_;
  // The latest first.
  std::list<std::shared_ptr<Entry>> entries_;
};

}  // namespace roadweave::reconstruction
