#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mapping/tiling/mask/mask.h"
#include "mapping/tiling/pyramid.h"
#include "proto/rpc/job.pb.h"

// An overlay is what one segment, or the drives of one period, add to a tile. Only the pixels of its mask are stored,
// each as its difference from the one before, so it costs as little as the road in it.
namespace roadweave::tile {

struct OverlayPixels {
  TilePixels layers;
  // A Detail for each.
  cv::Mat1b details = cv::Mat1b::zeros(kSidePx, kSidePx);
};

// What a job has drawn.
struct EncodedOverlays {
  // The keys of their parts are empty, and their extents point into `bytes`.
  std::vector<v1::StoredTile> records;
  std::string bytes;

  v1::Extent Append(const std::string& part);
  // Fills in the record's mask and layers, and mixes them into its version. Does nothing if there are no pixels.
  void Add(v1::StoredTile record, const OverlayPixels& pixels);
};

using PartReader = std::function<std::string(const v1::BlobPart&)>;

// Overlays of one tile, laid one on another. Those of which nothing shows are never read.
class Stack {
 public:
  // The first is at the bottom.
  explicit Stack(std::vector<v1::StoredTile> overlays);

  const std::vector<v1::StoredTile>& overlays() const { return overlays_; }
  // For each pixel, the index of the overlay that shows there, or -1; and its Detail.
  const cv::Mat1i& uppermost() const { return uppermost_; }
  const cv::Mat1b& details() const { return details_; }

  // For each overlay, how many of these pixels show it.
  std::vector<int> CountShown(const cv::Rect& pixels = {0, 0, kSidePx, kSidePx}) const;

  cv::Mat4b Ortho(const PartReader& read) const;
  cv::Mat1f Elevation(const PartReader& read) const;

 private:
  template <typename Pixel, typename Decode>
  void Paint(cv::Mat_<Pixel>& layer, const Decode& decode) const;

  std::vector<v1::StoredTile> overlays_;
  std::vector<Mask> masks_;
  cv::Mat1i uppermost_ = cv::Mat1i(kSidePx, kSidePx, -1);
  cv::Mat1b details_ = cv::Mat1b::zeros(kSidePx, kSidePx);
};

// Changes whenever the picture of these overlays may, at any zoom.
std::string VersionOf(const std::vector<v1::StoredTile>& overlays);

}  // namespace roadweave::tile
