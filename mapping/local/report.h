#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drive/segmenter.h"
#include "mapping/export/map_export.h"
#include "mapping/local/prior_report.h"
#include "proto/findings.pb.h"
#include "proto/poses.pb.h"

namespace roadweave::local {

// Sums up, segment by segment, what was read, dropped and estimated.
class Report {
 public:
  Report(const drive::Segmenter& segmenter, std::string_view fusion_method);

  // Those of each kind come in order of sequence.
  void Add(const v1::Findings& findings) { findings_.MergeFrom(findings); }
  void Add(const v1::Poses& poses);
  void SetMap(const std::optional<reconstruction::ExportSummary>& map) { map_ = map; }

  // Throws InputError if the drive has frames, but not one that could be decoded.
  void RequireUsableFrames() const;

  // What the user should know, each with what to do about it.
  std::vector<std::string> Warnings() const;
  // One line.
  std::string Outline() const;
  std::string ToJson() const;

 private:
  struct Mean {
    double sum = 0;
    int count = 0;

    void Add(double value);
    double value() const { return sum / count; }
  };

  const drive::Segmenter& segmenter_;
  std::string method_;
  v1::Findings findings_;

  std::optional<v1::Fix> last_position_;
  double length_m_ = 0;
  Mean sigma_m_, sigma_height_m_, sigma_heading_deg_;
  double worst_sigma_m_ = 0;

  std::string height_datum_;
  int fixes_used_ = 0;
  int fixes_rejected_ = 0;
  Mean speed_scale_, gyro_bias_dps_;
  std::vector<v1::Transform> mounts_;
  PriorReport priors_;

  std::optional<reconstruction::ExportSummary> map_;
};

}  // namespace roadweave::local
