#pragma once

#include <string>
#include <vector>

#include "edge-agent/camera/camera.h"

namespace roadweave::agent {

// Makes JPEG files of one camera's pictures, reusing its memory.
class Encoder {
 public:
  explicit Encoder(int quality);

  // A picture that is a JPEG already is left as it is. Empty for a damaged one.
  std::string Encode(const Picture& picture);

  // From 0 to 255: the mean of the lower half, which shows road whichever way the camera looks.
  std::optional<double> Brightness(const Picture& picture);

 private:
  int quality_;
  std::shared_ptr<void> compressor_;
  std::shared_ptr<void> decompressor_;
  std::vector<std::uint8_t> pixels_;
  std::vector<std::uint8_t> file_;
};

}  // namespace roadweave::agent
