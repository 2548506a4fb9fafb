#include "tests/mapping/export/crg_reader.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace roadweave::test {

CrgFile::CrgFile(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  std::string section;
  bool is_binary = false;
  for (std::string line; std::getline(in, line) && !line.starts_with("$$$$");) {
    if (line.starts_with('$')) section = line;
    is_binary |= line.starts_with("#:KRBI");
    if (section.starts_with("$KD_DEFINITION") && line.starts_with("D:long section")) ++columns_;
    std::string name;
    char equals = 0;
    double value = 0;
    if (section.starts_with("$ROAD_CRG") && std::istringstream(line) >> name >> equals >> value) stated_[name] = value;
  }
  for (std::array<char, 4> bytes{}; in.read(bytes.data(), bytes.size());) {
    std::ranges::reverse(bytes);
    values_.push_back(std::bit_cast<float>(bytes));
  }
  const double step = Stated("reference_line_increment");
  const auto rows = 1 + std::lround((Stated("reference_line_end_u") - Stated("reference_line_start_u")) / step);
  if (!is_binary || std::ssize(values_) != (rows * (1 + columns_) + 19) / 20 * 20) {
    throw std::runtime_error(file.string() + " does not hold its grid as binary floats in whole records");
  }

  line_.emplace_back(Stated("reference_line_start_x"), Stated("reference_line_start_y"));
  for (int row = 1; row < rows; ++row) {
    const double phi = ValueAt(row, 0);
    const Eigen::Vector2d next = line_.back() + step * Eigen::Vector2d(std::cos(phi), std::sin(phi));
    line_.push_back(next);
  }
}

Eigen::Vector3d CrgFile::Node(int row, int column) const {
  const Eigen::Vector2d along = (line_.at(std::min(row + 1, rows() - 1)) - line_.at(std::max(row - 1, 0))).normalized();
  const double v = Stated("long_section_v_right") + column * Stated("long_section_v_increment");
  const Eigen::Vector2d at = line_.at(row) + v * Eigen::Vector2d(-along.y(), along.x());
  return {at.x(), at.y(), Stated("reference_line_start_z") + ValueAt(row, 1 + column)};
}

}  // namespace roadweave::test
