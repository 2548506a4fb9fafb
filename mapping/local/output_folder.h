#pragma once

#include <filesystem>

namespace roadweave::local {

inline constexpr const char* kTrajectoryFile = "trajectory.csv";
inline constexpr const char* kSectionsFile = "condition.geojson";
inline constexpr const char* kDefectsFile = "defects.geojson";
inline constexpr const char* kMarkingsFile = "markings.geojson";
inline constexpr const char* kReportPageFile = "report.html";
inline constexpr const char* kReportFile = "report.json";

// The folder that a run writes to. Results gather in a hidden folder within it and move into place only when all are
// there, so a run that fails or is killed leaves the earlier results as they were. The report comes last, and marks
// the results as whole.
class OutputFolder {
 public:
  // Throws InputError if the folder cannot be made, or another run is writing to it.
  explicit OutputFolder(std::filesystem::path path);
  // Removes the hidden folder.
  ~OutputFolder();
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  // For the results.
  std::filesystem::path staging() const { return hidden_ / "results"; }
  // For what the stages hand to one another.
  std::filesystem::path scratch() const { return hidden_ / "scratch"; }

  // Replaces an earlier run's results, and touches no other file.
  void Publish() const;

 private:
  std::filesystem::path path_;
  std::filesystem::path hidden_;
  bool made_here_ = false;
  int lock_ = -1;
};

}  // namespace roadweave::local
