#pragma once

#include <string>
#include <vector>

#include "drive/drive_folder.h"
#include "drive/segment_cutter.h"
#include "proto/segment.pb.h"

namespace roadweave::drive {

// A drive folder as segments. Pictures are read only when their segment is asked for, in any order and from any thread.
class Segmenter {
 public:
  explicit Segmenter(DriveFolder drive, const CutOptions& options = {});

  const DriveFolder& drive() const { return drive_; }
  // 32 hexadecimal digits that depend only on the drive's content and on where it is cut.
  const std::string& drive_id() const { return drive_id_; }
  // At least 1.
  int size() const { return static_cast<int>(pieces_.size()); }

  v1::Segment Read(int sequence) const;
  v1::SegmentLog Log(int sequence) const;
  // The size of a segment's pictures, repeated ones included.
  std::size_t PictureBytes(int sequence) const;

 private:
  struct Piece {
    double start_time = 0;
    double end_time = 0;
    // Indices into the drive's frames, repeated ones first.
    std::vector<std::size_t> frames;
  };

  void Cut(const CutOptions& options);
  void ExtendEnds();
  std::string Fingerprint() const;

  DriveFolder drive_;
  std::vector<Piece> pieces_;
  std::string drive_id_;
};

}  // namespace roadweave::drive
