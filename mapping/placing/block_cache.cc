#include "mapping/placing/block_cache.h"

#include <algorithm>

namespace roadweave::reconstruction {

BlockLayers BlockCache::Get(const v1::Strip& strip, const v1::StripBlock& block) {
  const std::shared_ptr<Entry> entry = Touch(block);
  const std::scoped_lock lock(entry->decoding);
  if (entry->layers.colour.empty()) entry->layers = DecodeBlock(strip, block);
  return entry->layers;
}

cv::Mat BlockCache::Colour(const v1::Strip& strip, const v1::StripBlock& block, int reduction) {
  const std::shared_ptr<Entry> entry = Touch(block);
  const std::scoped_lock lock(entry->decoding);
  cv::Mat& colour = entry->colour_by_reduction[reduction];
  if (colour.empty()) colour = DecodeColour(strip, block, reduction);
  return colour;
}

cv::Mat BlockCache::Relief(const v1::Strip& strip, const v1::StripBlock& block) {
  const std::shared_ptr<Entry> entry = Touch(block);
  const std::scoped_lock lock(entry->decoding);
  if (entry->layers.relief_m.empty()) entry->layers.relief_m = DecodeRelief(strip, block);
  return entry->layers.relief_m;
}

cv::Mat BlockCache::Weight(const v1::Strip& strip, const v1::StripBlock& block) {
  const std::shared_ptr<Entry> entry = Touch(block);
  const std::scoped_lock lock(entry->decoding);
  if (entry->layers.weight.empty()) entry->layers.weight = DecodeWeight(strip, block);
  return entry->layers.weight;
}

std::shared_ptr<BlockCache::Entry> BlockCache::Touch(const v1::StripBlock& block) {
  const std::scoped_lock lock(mutex_);
  const auto found = std::ranges::find(entries_, &block, &Entry::block);
  if (found != entries_.end()) {
    entries_.splice(entries_.begin(), entries_, found);
  } else {
    if (!entries_.empty() && entries_.size() >= capacity_) entries_.pop_back();
    entries_.emplace_front(std::make_shared<Entry>())->block = &block;
  }
  return entries_.front();
}

}  // namespace roadweave::reconstruction
