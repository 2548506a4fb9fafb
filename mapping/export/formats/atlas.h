#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "mapping/export/map_export.h"
#include "mapping/placing/renderer.h"

namespace roadweave::reconstruction {

using Progress = std::function<void(double share)>;

// A source's finest kind of strips, cut into square pages that are drawn one at a time. If a downward camera saw any
// of the road, that is all it shows.
class Atlas {
 public:
  Atlas(const StripSource& source, Projection projection, int cells_per_page);

  bool is_fine() const { return is_fine_; }
  double cell_m() const { return cell_m_; }
  double page_side_m() const { return cell_m_ * cells_per_page_; }

  // In the order that is cheapest to draw.
  std::vector<Square> Pages() const;
  // Null if no strip touches the page. It lasts until the next call.
  const Renderer* RendererFor(Square page);

 private:
  std::vector<PlacedStrip> Load(int batch) const;

  const StripSource& source_;
  Projection projection_;
  int cells_per_page_;
  bool is_fine_ = false;
  double cell_m_ = INFINITY;
  std::map<Square, std::set<int>> batches_by_page_;

  std::set<int> loaded_;
  std::unique_ptr<Renderer> renderer_;
};

}  // namespace roadweave::reconstruction
