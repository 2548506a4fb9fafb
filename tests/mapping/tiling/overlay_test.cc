#include <map>

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "mapping/tiling/address/period.h"
#include "mapping/tiling/overlay_drawing.h"
#include "mapping/tiling/tile_drawing.h"
#include "mapping/tiling/tiling.h"
#include "tests/mapping/made_road/made_road.h"

namespace roadweave::tile {
namespace {

using reconstruction::PlacedStrip;
using test::MadePass;
using testing::ElementsAre;

TEST(Period, NamesItsDays) {
  const Period day = Period::At(1'750'000'000);
  EXPECT_EQ(day.ToString(), "2025-06-15");
  EXPECT_EQ(day.Parent()->ToString(), "2025-06-01+16");
  EXPECT_EQ(ParsePeriod("2025-06-01+16"), day.Parent());
  EXPECT_EQ(day.Parent()->Parent()->Parent(), std::nullopt);
  EXPECT_EQ(Period::At(-1).ToString(), "1969-12-31");
  EXPECT_EQ(ParsePeriod("2025-02-30"), std::nullopt);
}

TEST(Mask, IsHiddenByTheOverlayThatCoversItsLastPixelAsFinely) {
  const std::vector<Mask> masks = {{{10, 20, kFine}}, {{0, 5, kCoarse}}, {{0, 30, kCoarse}},
                                   {{10, 19, kFine}}, {{19, 25, kFine}}, {{0, 30, kFine}}};
  EXPECT_THAT(HiddenBy(masks), ElementsAre(4, 2, 5, 5, 5, std::nullopt));
  EXPECT_THAT(HiddenBy(std::span(masks).first(4)), ElementsAre(std::nullopt, 2, std::nullopt, std::nullopt));
}

TEST(Mask, RefusesPixelsBeyondItsTile) {
  const Mask corners = {{0, 1, kFine}, {kSidePx * kSidePx - 1, kSidePx * kSidePx, kCoarse}};
  EXPECT_EQ(DecodeMask(EncodeMask(corners)), corners);
  EXPECT_ANY_THROW(DecodeMask(EncodeMask({{5, kSidePx * kSidePx + 1, kFine}})));
  EXPECT_ANY_THROW(DecodeMask("no mask"));
}

// The share of the pixels that either shows which both do.
double Overlap(const cv::Mat1b& one, const cv::Mat1b& other) {
  return 1.0 * cv::countNonZero(one & other) / cv::countNonZero(one | other);
}

// Segments on a map that lies in memory. They are added from the bottom up.
class MadeMap : public testing::Test {
 protected:
  void Add(const PlacedStrip& placed, const std::string& blob, int sequence = 0) {
    const std::string name = std::to_string(strips.size());
    strips.push_back(placed);
    blobs["strips " + name] = blob;
    for (v1::StoredTile& overlay : Keep("overlays " + name, DrawSegment({placed}, blob))) {
      overlay.set_strips("strips " + name);
      overlay.set_drive_id(placed.drive_id);
      overlay.set_sequence(sequence);
      stacks[FromMessage(overlay.address())].push_back(overlay);
    }
  }
  void Add(const MadePass& pass, int sequence = 0) { Add(pass.Placed(), pass.Strips().SerializeAsString(), sequence); }

  std::vector<v1::StoredTile> Keep(const std::string& key, EncodedOverlays drawn) {
    blobs[key] = drawn.bytes;
    for (v1::StoredTile& overlay : drawn.records) {
      for (v1::BlobPart* part : {overlay.mutable_ortho(), overlay.mutable_elevation(), overlay.mutable_outline()})
        part->set_key(key);
    }
    return drawn.records;
  }

  TileDrawing Draw(const TileId& id) {
    return {id, stacks[StoredTileFor(id)], read, [this](const BlobLost& lost) { losses.insert(lost.key()); }};
  }

  // Every tile, as an export draws it from all of the strips.
  std::map<TileId, TilePixels> DrawnInFull() const {
    std::map<TileId, TilePixels> tiles;
    const BlockPainter painter(strips);
    for (const TileId& block : BlocksTouched(strips)) {
      painter.Paint(block, [&](const TileId& id, const TilePixels& pixels) { tiles[id] = pixels; });
    }
    return tiles;
  }

  std::vector<PlacedStrip> strips;
  std::map<std::string, std::string> blobs;
  std::map<TileId, std::vector<v1::StoredTile>> stacks;
  std::set<std::string> keys_read;
  std::set<std::string> losses;
  const PartReader read = [this](const v1::BlobPart& part) {
    keys_read.insert(part.key());
    if (!blobs.contains(part.key())) throw BlobMissing(part.key());
    return blobs[part.key()].substr(part.extent().offset(), part.extent().size());
  };
};

TEST_F(MadeMap, EveryTileIsWhatAllTheStripsGive) {
  Add({.drive_id = "early", .start_time = 0, .radius_m = 5, .stations = 17, .grey_error = -30});
  Add({.stations = 13, .in_colour = true}, 0);
  Add({.first_station = 8, .stations = 13, .grey_error = 20, .in_colour = true}, 1);

  const std::map<TileId, TilePixels> tiles = DrawnInFull();
  ASSERT_GT(tiles.size(), 15);
  for (const auto& [id, full] : tiles) {
    const cv::Mat4b ortho = Draw(id).Ortho();
    const cv::Mat1f elevation = Draw(id).Elevation();
    ASSERT_FALSE(ortho.empty() || elevation.empty()) << id.ToString();
    const cv::Mat1b both = SeenIn(ortho) & SeenIn(full.ortho);
    const int pixels = cv::countNonZero(both);
    if (id.z == 25) {
      EXPECT_EQ(cv::norm(ortho, full.ortho), 0) << id.ToString();
      EXPECT_EQ(cv::norm(elevation, full.elevation, cv::NORM_INF, both), 0) << id.ToString();
    } else if (pixels > 500) {
      // Halving keeps a pixel if any part of it was seen, and an overlay does not blend segments.
      EXPECT_GT(Overlap(SeenIn(ortho), SeenIn(full.ortho)), 0.93) << id.ToString();
      EXPECT_LT(cv::norm(ortho, full.ortho, cv::NORM_L1, both) / (3 * pixels), 4) << id.ToString();
      EXPECT_LT(cv::norm(elevation, full.elevation, cv::NORM_L1, both) / pixels, 0.0003) << id.ToString();
    }
  }
  EXPECT_TRUE(losses.empty());
}

TEST_F(MadeMap, FineRoadLiesOverLaterCoarseRoadAtEveryZoom) {
  Add({.stations = 9, .grey_error = -300});
  Add({.drive_id = "dashcam", .start_time = 9000, .stations = 5, .cell_m = 0.025, .columns = 64, .grey_error = 300});
  const auto black_m2 = [&](int zoom) {
    double area_m2 = 0;
    for (const auto& [id, full] : DrawnInFull()) {
      if (id.z != zoom) continue;
      cv::Mat1b black;
      cv::inRange(Draw(id).Ortho(), cv::Scalar(0, 0, 0, 255), cv::Scalar(9, 9, 9, 255), black);
      area_m2 += cv::countNonZero(black) * std::pow(id.PixelSizeM(), 2);
    }
    return area_m2;
  };
  for (const int zoom : {21, 23, 25}) EXPECT_NEAR(black_m2(zoom), 0.64 * 1.024, 0.07) << zoom;
}

TEST_F(MadeMap, ManyPassesCostNoMoreStripsAndAllTheirRoadShowsAtItsOwnHeight) {
  const MadePass pass = {.stations = 9};
  const std::string blob = pass.Strips().SerializeAsString();
  // The worst order: each leaves a rim of the one before, 4 cm wide and a metre lower.
  for (int number = 0; number < 20; ++number) {
    PlacedStrip placed = pass.Placed();
    placed.drive_id = std::to_string(number);
    placed.start_time = placed.end_time = 1000 * number;
    for (reconstruction::Section& section : placed.sections) {
      for (LatLon* edge : {&section.left, &section.right}) edge->lat += number * 5e-7;
      for (double* height_m : {&section.left_height_m, &section.right_height_m}) *height_m += number;
    }
    Add(placed, blob);
  }

  int crowded_tiles = 0;
  for (const auto& [id, full] : DrawnInFull()) {
    if (id.z != 24) continue;
    keys_read.clear();
    const cv::Mat1f elevation = Draw(id).Elevation();
    const auto count_read = [&](std::string_view kind) {
      return std::ranges::count_if(keys_read, [&](const std::string& key) { return key.starts_with(kind); });
    };
    EXPECT_LE(count_read("strips"), 6);
    crowded_tiles += count_read("overlays") > 12 ? 1 : 0;
    const cv::Mat1b seen = SeenIn(full.elevation);
    if (cv::countNonZero(seen) < 5000) continue;
    EXPECT_GT(cv::countNonZero(seen & SeenIn(elevation)), 0.99 * cv::countNonZero(seen)) << id.ToString();
    // An overlay's edge is off by up to one of its pixels, so a neighbouring pass may show.
    EXPECT_LT(cv::norm(elevation, full.elevation, cv::NORM_L1, seen & SeenIn(elevation)) / cv::countNonZero(seen), 1.0);
  }
  EXPECT_GT(crowded_tiles, 0);
}

TEST_F(MadeMap, LostStripsAreNamedAndTheRestIsDrawn) {
  Add({.drive_id = "early", .start_time = 0, .radius_m = 2, .stations = 17});
  Add({.stations = 17});
  const std::string sound = blobs["strips 0"];
  std::string undecodable = sound;
  const std::string start_of_jpeg = "\xff\xd8\xff";
  for (std::size_t at = 0; (at = undecodable.find(start_of_jpeg, at)) != std::string::npos;) undecodable[at] = 'x';

  for (const std::string& damaged : {std::string(), std::string(sound.size(), '\xff'), undecodable}) {
    blobs["strips 0"] = damaged;
    if (damaged.empty()) blobs.erase("strips 0");
    losses.clear();
    for (const auto& [id, full] : DrawnInFull()) {
      if (id.z != 24 || cv::countNonZero(SeenIn(full.ortho)) < 5000) continue;
      EXPECT_GT(Overlap(SeenIn(Draw(id).Ortho()), SeenIn(full.ortho)), 0.8) << id.ToString();
    }
    EXPECT_THAT(losses, ElementsAre("strips 0"));
  }
}

TEST_F(MadeMap, MergedOverlaysLookLikeTheirStackAndHalvedOnesKeepTheRoad) {
  Add({.drive_id = "early", .start_time = 0, .radius_m = 2, .grey_error = -30, .in_colour = true});
  Add({.stations = 17});
  for (const auto& [id, stack] : stacks) {
    const auto overview_at = [&](const TileId& tile) {
      v1::OverviewTask task;
      ToMessage(tile, *task.mutable_tile());
      task.mutable_children()->Assign(stack.begin(), stack.end());
      return Stack(Keep("overview " + tile.ToString(), DrawOverview(task, read)));
    };
    const TilePixels stacked = {Stack(stack).Ortho(read), Stack(stack).Elevation(read)};
    TilePixels halved;
    DrawIntoParent(stacked, id, halved);

    EXPECT_EQ(cv::norm(overview_at(id).Ortho(read), stacked.ortho), 0);
    EXPECT_EQ(cv::norm(overview_at(id).Elevation(read), stacked.elevation, cv::NORM_INF, SeenIn(stacked.ortho)), 0);
    EXPECT_EQ(cv::norm(overview_at(id.Parent()).Ortho(read), halved.ortho), 0);
    EXPECT_LT(cv::norm(overview_at(id.Parent()).Elevation(read), halved.elevation, cv::NORM_INF, SeenIn(halved.ortho)),
              0.0003);
  }
}

}  // namespace
}  // namespace roadweave::tile
