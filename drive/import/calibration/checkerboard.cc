#include "drive/import/calibration/checkerboard.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <opencv2/calib3d.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "common/base/input_error.h"
#include "common/base/median.h"
#include "common/geometry/angle.h"
#include "common/geometry/transform.h"
#include "drive/rig_file.h"

namespace roadweave::calibration {
namespace {

// A board in the camera's frame. The normal faces the camera.
struct BoardPose {
  Eigen::Vector3d centre;
  Eigen::Vector3d normal;

  double Distance() const { return -normal.dot(centre); }
};

std::vector<cv::Point2f> CornersIn(const cv::Mat1b& picture, cv::Size inner_corners) {
  // The search is slow in larger pictures, and no surer.
  constexpr double kSearchedSide = 1600;
  const double scale = std::min(1.0, kSearchedSide / std::max(picture.cols, picture.rows));
  cv::Mat1b small;
  cv::resize(picture, small, {}, scale, scale, cv::INTER_AREA);
  std::vector<cv::Point2f> corners;
  if (!cv::findChessboardCorners(small, inner_corners, corners)) return {};

  double shortest_px = HUGE_VAL;
  for (cv::Point2f& corner : corners) corner /= scale;
  for (int i = 1; i < std::ssize(corners); ++i) {
    shortest_px = std::min(shortest_px, cv::norm(corners[i] - corners[i - 1]));
    if (i >= inner_corners.width)
      shortest_px = std::min(shortest_px, cv::norm(corners[i] - corners[i - inner_corners.width]));
  }
  // The window must not reach the next corner.
  const int reach = std::max(2, static_cast<int>(0.35 * shortest_px));
  cv::cornerSubPix(picture, corners, {reach, reach}, {-1, -1},
                   {cv::TermCriteria::EPS | cv::TermCriteria::COUNT, 50, 1e-3});
  return corners;
}

// About the board's centre.
std::vector<cv::Point3f> CornersOf(const Board& board) {
  std::vector<cv::Point3f> corners;
  const auto [columns, rows] = std::pair(board.inner_corners.width, board.inner_corners.height);
  corners.reserve(board.inner_corners.area());
  for (int i = 0; i < columns * rows; ++i) {
    const std::div_t place = std::div(i, columns);
    corners.emplace_back(board.square_m * (place.rem - (columns - 1) / 2.0),
                         board.square_m * (place.quot - (rows - 1) / 2.0), 0);
  }
  return corners;
}

// The most boards that lie in one plane, in different places: nobody holds a board so.
std::vector<BoardPose> BoardsInOnePlane(const std::vector<BoardPose>& poses, double board_side_m) {
  constexpr double kMostTiltDeg = 2;
  constexpr double kMostStepShare = 0.01;
  constexpr std::size_t kFewestForProof = 3;
  std::vector<BoardPose> most;
  for (const BoardPose& first : poses) {
    std::vector<BoardPose> group;
    for (const BoardPose& pose : poses) {
      const auto is_apart = [&](const BoardPose& other) {
        return (pose.centre - other.centre).norm() > board_side_m / 2;
      };
      if (pose.normal.dot(first.normal) > std::cos(Radians(kMostTiltDeg)) &&
          std::abs(first.normal.dot(pose.centre - first.centre)) < kMostStepShare * first.Distance() &&
          std::ranges::all_of(group, is_apart)) {
        group.push_back(pose);
      }
    }
    if (group.size() >= std::max(kFewestForProof, most.size() + 1)) most = group;
  }
  return most;
}

// An error of the focal length is the same share of every distance.
std::optional<Ground> GroundUnder(const std::vector<BoardPose>& boards, double focal_sigma_share) {
  if (boards.empty()) return std::nullopt;
  Ground ground{.up = Eigen::Vector3d::Zero(), .boards = static_cast<int>(boards.size())};
  for (const BoardPose& board : boards) {
    ground.up += board.normal;
    ground.height_m += board.Distance() / ground.boards;
  }
  ground.up.normalize();
  double variance = std::pow(focal_sigma_share * ground.height_m, 2);
  for (const BoardPose& board : boards) {
    variance += std::pow(board.Distance() - ground.height_m, 2) / (ground.boards * std::max(ground.boards - 1, 1));
  }
  ground.sigma_m = std::sqrt(variance);
  return ground;
}

void AdviseOnViews(const std::vector<BoardView>& views, const cv::Mat1d& errors_px, cv::Size size, BoardFit& fit) {
  constexpr int kCellsPerSide = 4;
  constexpr double kGoodRmsPx = 0.5;
  constexpr double kGoodFocalShare = 0.005;
  const double usual_px = Median(std::vector<double>(errors_px.begin(), errors_px.end()));
  std::set<std::pair<int, int>> cells;
  for (int i = 0; i < std::ssize(views); ++i) {
    for (const cv::Point2f& corner : views[i].corners) {
      cells.emplace(kCellsPerSide * corner.x / size.width, kCellsPerSide * corner.y / size.height);
    }
    if (errors_px(i) <= std::max(kGoodRmsPx, 3 * usual_px)) continue;
    fit.advice.push_back(
        fmt::format("{} fits to only {:.1f} px; leave it out if it is blurred", views[i].file.string(), errors_px(i)));
  }
  if (const int bare = kCellsPerSide * kCellsPerSide - static_cast<int>(cells.size()); bare > 0) {
    fit.advice.push_back(
        fmt::format("no board reaches {} of the picture's 16 parts, so the distortion is a guess there; "
                    "add views at the edges and corners",
                    bare));
  }
  if (fit.rms_px > kGoodRmsPx) fit.advice.emplace_back("the fit is poor; use a flat, stiff board and sharp pictures");
  if (fit.focal_sigma_px > kGoodFocalShare * fit.lens.fx) {
    fit.advice.emplace_back(
        "the focal length is loose; add views with the board near, and tilted by 30 degrees or more");
  }
}

}  // namespace

cv::Size FindCorners(const Board& board, std::vector<BoardView>& views) {
  // Some editors save a picture a row and a column larger. That moves no corner by more than the fit can bear.
  constexpr int kMostOddPx = 2;
  std::vector<int> widths;
  std::vector<int> heights;
  for (BoardView& view : views) {
    cv::Mat1b picture;
    try {
      if (std::filesystem::is_regular_file(view.file)) picture = cv::imread(view.file, cv::IMREAD_GRAYSCALE);
    } catch (const cv::Exception&) {
      picture.release();
    }
    if (std::min(picture.cols, picture.rows) < drive::kLeastImageSide ||
        std::max(picture.cols, picture.rows) > drive::kMostImageSide) {
      throw InputError("{}: is no picture with sides of {} to {} pixels", view.file.string(), drive::kLeastImageSide,
                       drive::kMostImageSide);
    }
    widths.push_back(picture.cols);
    heights.push_back(picture.rows);
    if (std::max(std::abs(picture.cols - widths[0]), std::abs(picture.rows - heights[0])) > kMostOddPx) {
      throw InputError("{}: is {}x{} pixels, and those before it are {}x{}; take all in one mode, the same way up",
                       view.file.string(), picture.cols, picture.rows, widths[0], heights[0]);
    }
    view.corners = CornersIn(picture, board.inner_corners);
  }
  return views.empty() ? cv::Size() : cv::Size(Median(widths), Median(heights));
}

BoardFit FitBoards(const Board& board, std::vector<BoardView> views, cv::Size size) {
  constexpr std::size_t kFewestViews = 3;
  // Tilts must differ by this much, or distance and focal length cannot be told apart.
  constexpr double kLeastSpreadDeg = 8;
  BoardFit fit;
  for (const BoardView& view : views) {
    if (view.corners.empty())
      fit.advice.push_back(view.file.string() + " does not show the whole board, and is left out");
  }
  const std::size_t given = views.size();
  std::erase_if(views, [](const BoardView& view) { return view.corners.empty(); });
  if (views.size() < kFewestViews) {
    throw InputError(
        "a board of {}x{} was found in {} of {} pictures, and {} are needed; --board counts inner corners, "
        "one fewer than the squares",
        board.inner_corners.width, board.inner_corners.height, views.size(), given, kFewestViews);
  }

  std::vector<std::vector<cv::Point2f>> seen;
  std::ranges::transform(views, std::back_inserter(seen), &BoardView::corners);
  cv::Mat1d matrix;
  cv::Mat1d terms;
  cv::Mat1d sigmas;
  cv::Mat1d errors_px;
  std::vector<cv::Mat> turns;
  std::vector<cv::Mat> shifts;
  fit.rms_px = cv::calibrateCamera(std::vector(views.size(), CornersOf(board)), seen, size, matrix, terms, turns,
                                   shifts, sigmas, cv::noArray(), errors_px);
  fit.lens = {matrix(0, 0), matrix(1, 1), matrix(0, 2), matrix(1, 2), terms(0), terms(1), terms(2), terms(3), terms(4)};
  fit.views = static_cast<int>(views.size());
  fit.focal_sigma_px = sigmas(0);

  std::vector<BoardPose> poses;
  std::vector<BoardPose> lying;
  for (std::size_t i = 0; i < views.size(); ++i) {
    const Eigen::Vector3d centre(shifts[i].ptr<double>());
    const Eigen::Vector3d normal = RotationFromVector(Eigen::Vector3d(turns[i].ptr<double>())).col(2);
    poses.push_back({centre, normal.dot(centre) < 0 ? normal : Eigen::Vector3d(-normal)});
    if (views[i].on_ground) lying.push_back(poses.back());
  }
  const auto is_like_first = [&](const BoardPose& pose) {
    return pose.normal.dot(poses[0].normal) > std::cos(Radians(kLeastSpreadDeg));
  };
  if (std::ranges::all_of(poses, is_like_first)) {
    throw InputError(
        "the board has the same tilt in every picture, which leaves the focal length open; add views with it tilted");
  }
  if (lying.empty()) lying = BoardsInOnePlane(poses, board.square_m * board.inner_corners.height);
  fit.ground = GroundUnder(lying, fit.focal_sigma_px / fit.lens.fx);
  AdviseOnViews(views, errors_px, size, fit);
  return fit;
}

}  // namespace roadweave::calibration
