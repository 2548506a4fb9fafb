#include "mapping/condition/centre_lines.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>

#include <opencv2/imgproc.hpp>

namespace roadweave::condition {
namespace {

// The cheapest ways through a patch from a growing set of cells, where a step costs more the nearer it is to the edge.
class Ways {
 public:
  explicit Ways(const std::vector<cv::Point>& patch) : patch_(patch), nodes_(patch.size()) {
    box_ = cv::boundingRect(patch) - cv::Point(1, 1) + cv::Size(2, 2);
    node_at_ = cv::Mat1i(box_.size(), kNone);
    for (int i = 0; i < std::ssize(patch); ++i) node_at_(patch[i] - box_.tl()) = i;
    cv::distanceTransform(node_at_ != kNone, from_edge_, cv::DIST_L2, cv::DIST_MASK_3);
  }

  void Forget() { std::ranges::fill(nodes_, Node()); }

  void SpreadFrom(const std::vector<cv::Point>& sources) {
    using Entry = std::pair<float, int>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    for (const cv::Point source : sources) {
      const int index = node_at_(source - box_.tl());
      nodes_[index] = {.cost = 0};
      open.emplace(0, index);
    }
    const std::array<cv::Point, 8> steps = {{{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}}};
    while (!open.empty()) {
      const auto [cost, index] = open.top();
      open.pop();
      if (cost > nodes_[index].cost) continue;
      for (const cv::Point step : steps) {
        const cv::Point cell = patch_[index] + step - box_.tl();
        const int next = node_at_(cell);
        if (next == kNone) continue;
        const auto length = static_cast<float>(cv::norm(step));
        const float next_cost = cost + length / from_edge_(cell);
        if (next_cost >= nodes_[next].cost) continue;
        nodes_[next] = {next_cost, nodes_[index].length + length, index};
        open.emplace(next_cost, next);
      }
    }
  }

  // From the farthest cell back to a source.
  std::vector<cv::Point> Longest() const {
    std::vector<cv::Point> path;
    for (auto index = static_cast<int>(std::ranges::max_element(nodes_, {}, &Node::length) - nodes_.begin());
         index != kNone; index = nodes_[index].before) {
      path.push_back(patch_[index]);
    }
    return path;
  }

 private:
  static constexpr int kNone = -1;

  struct Node {
    float cost = INFINITY;
    float length = 0;
    int before = kNone;
  };

  const std::vector<cv::Point>& patch_;
  std::vector<Node> nodes_;
  cv::Rect box_;
  cv::Mat1i node_at_;
  cv::Mat1f from_edge_;
};

}  // namespace

std::vector<std::vector<cv::Point>> TraceCentreLines(const std::vector<cv::Point>& patch, int shortest_branch) {
  Ways ways(patch);
  // The cell farthest from any other is an end of the longest path.
  ways.SpreadFrom({patch.front()});
  const cv::Point end = ways.Longest().front();
  ways.Forget();
  ways.SpreadFrom({end});

  std::vector<std::vector<cv::Point>> paths = {ways.Longest()};
  for (;;) {
    ways.SpreadFrom(paths.back());
    std::vector<cv::Point> branch = ways.Longest();
    if (std::ssize(branch) < shortest_branch) return paths;
    paths.push_back(std::move(branch));
  }
}

}  // namespace roadweave::condition
