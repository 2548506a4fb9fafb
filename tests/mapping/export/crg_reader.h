#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include <Eigen/Core>

namespace roadweave::test {

// An OpenCRG file of binary floats with a curved reference line. It shares no code with the writer.
class CrgFile {
 public:
  explicit CrgFile(const std::filesystem::path& file);

  double Stated(const std::string& name) const { return stated_.at(name); }
  int rows() const { return static_cast<int>(line_.size()); }
  int columns() const { return columns_; }

  // Found by following the headings from the start.
  const Eigen::Vector2d& ReferencePoint(int row) const { return line_.at(row); }
  // Of a node of the grid: x, y, and z or NaN.
  Eigen::Vector3d Node(int row, int column) const;

 private:
  float ValueAt(int row, int channel) const { return values_.at(row * (1 + columns_) + channel); }

  std::map<std::string, double> stated_;
  int columns_ = 0;
  std::vector<float> values_;
  std::vector<Eigen::Vector2d> line_;
};

}  // namespace roadweave::test
