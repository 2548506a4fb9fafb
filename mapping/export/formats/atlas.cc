#include "mapping/export/formats/atlas.h"

#include <algorithm>
#include <iterator>

#include "mapping/placing/footprint.h"

namespace roadweave::reconstruction {

Atlas::Atlas(const StripSource& source, Projection projection, int cells_per_page)
    : source_(source), projection_(std::move(projection)), cells_per_page_(cells_per_page) {
  for (int batch = 0; batch < source.batches; ++batch) {
    for (const PlacedStrip& placed : source.load(batch)) {
      is_fine_ |= placed.IsFine();
      cell_m_ = std::min(cell_m_, placed.strip->cell_m());
    }
  }
  for (int batch = 0; batch < source.batches; ++batch) {
    for (const PlacedStrip& placed : Load(batch)) {
      for (const Square page : SquaresTouched(placed, projection_, page_side_m())) batches_by_page_[page].insert(batch);
    }
  }
}

std::vector<Square> Atlas::Pages() const {
  std::vector<Square> pages;
  pages.reserve(batches_by_page_.size());
  for (const auto& [page, batches] : batches_by_page_) pages.push_back(page);
  std::ranges::stable_sort(pages, {},
                           [this](Square page) -> const std::set<int>& { return batches_by_page_.at(page); });
  return pages;
}

const Renderer* Atlas::RendererFor(Square page) {
  const auto found = batches_by_page_.find(page);
  if (found == batches_by_page_.end()) return nullptr;
  if (!std::ranges::includes(loaded_, found->second)) {
    renderer_.reset();
    std::vector<PlacedStrip> strips;
    for (const int batch : found->second) std::ranges::move(Load(batch), std::back_inserter(strips));
    renderer_ = std::make_unique<Renderer>(std::move(strips), projection_);
    loaded_ = found->second;
  }
  return renderer_.get();
}

std::vector<PlacedStrip> Atlas::Load(int batch) const {
  std::vector<PlacedStrip> strips = source_.load(batch);
  std::erase_if(strips, [this](const PlacedStrip& placed) { return placed.IsFine() != is_fine_; });
  return strips;
}

}  // namespace roadweave::reconstruction
