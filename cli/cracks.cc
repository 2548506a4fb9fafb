#include "mapping/condition/cracks.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <memory>

#include <opencv2/imgcodecs.hpp>

#include "cli/commands.h"
#include "common/base/input_error.h"
#include "drive/import/footage/still.h"

namespace roadweave::cli {
namespace {

struct CracksFlags {
  std::filesystem::path image;
  std::filesystem::path mask;
  double mm_per_pixel = 0;
};

void RunCracks(const CracksFlags& flags) {
  // About 1 GB of working memory.
  constexpr double kLargestAreaM2 = 600;
  const bool shows_cracks = flags.mm_per_pixel >= 0.01 && flags.mm_per_pixel <= 10;
  if (!shows_cracks) {
    throw InputError("--mm-per-pixel: give a number from 0.01 to 10; coarser pictures do not show cracks");
  }
  if (std::error_code ignored; std::filesystem::equivalent(flags.image, flags.mask, ignored)) {
    throw InputError("{}: the mask would replace the picture; choose another file with -o", flags.mask.string());
  }
  const auto [photograph, seen] = footage::ReadStill(flags.image);
  const double pixel_m = flags.mm_per_pixel / 1000;
  if (photograph.total() * pixel_m * pixel_m > kLargestAreaM2) {
    throw InputError("{}: shows over {} m² of road; cut it into pieces", flags.image.string(), kLargestAreaM2);
  }
  const cv::Mat1b mask = condition::CrackMaskOf(photograph, pixel_m) & seen;
  std::vector<uchar> png;
  cv::imencode(".png", mask, png);
  if (!std::ofstream(flags.mask, std::ios::binary)
           .write(reinterpret_cast<char*>(png.data()), std::ssize(png))
           .flush()) {
    throw InputError("{}: cannot be written; choose another file with -o", flags.mask.string());
  }
  fmt::print("{}: {:.2f} % is crack\n", flags.mask.string(),
             100.0 * cv::countNonZero(mask) / std::max(cv::countNonZero(seen), 1));
}

}  // namespace

void AddCracks(CLI::App& app) {
  const auto flags = std::make_shared<CracksFlags>();
  CLI::App& command = *app.add_subcommand("cracks", "Find the cracks in one picture taken straight down");
  command.add_option("IMAGE", flags->image, "A JPEG, PNG or TIFF file")->required()->type_name("");
  command.add_option("--mm-per-pixel", flags->mm_per_pixel, "The size of a pixel on the road")->required();
  command.add_option("-o,--output", flags->mask, "A PNG file, white where there is crack")
      ->required()
      ->type_name("MASK.png");
  command.callback([flags] { RunCracks(*flags); });
}

}  // namespace roadweave::cli
