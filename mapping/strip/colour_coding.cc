#include "mapping/strip/colour_coding.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <jpeglib.h>

namespace roadweave {
namespace {

// In grey levels. A finer step would store the rounding of pixels to whole levels, and a coarser one rings about
// cracks.
constexpr int kFinestColourStep = 2;
constexpr int kCoarsestColourStep = 20;
// Keeps the mean of each of JPEG's squares to a whole level, so that they do not show in a reduced picture.
constexpr int kCoarsestMeanStep = DCTSIZE;

// Of the middle channel, which is green if there are three.
double VarianceOfSquare(const cv::Mat& colour, int top, int left) {
  const int channels = colour.channels();
  int sum = 0;
  int squares = 0;
  for (int row = top; row < top + DCTSIZE; ++row) {
    const std::uint8_t* level = colour.ptr(row, left) + channels / 2;
    for (int column = 0; column < DCTSIZE; ++column, level += channels) {
      sum += *level;
      squares += *level * *level;
    }
  }
  return (squares - 1.0 * sum * sum / DCTSIZE2) / DCTSIZE2;
}

// The standard deviation within JPEG's squares. The lower quartile speaks for the fainter parts, such as those in
// shade, and not for paint, cracks and edges. Blank squares were unseen or saturated, and do not count.
double GrainDeviation(const cv::Mat& colour) {
  constexpr int kSampleSpacing = 3 * DCTSIZE;
  std::vector<double> variances;
  for (int top = 0; top + DCTSIZE <= colour.rows; top += kSampleSpacing) {
    for (int left = 0; left + DCTSIZE <= colour.cols; left += kSampleSpacing) {
      if (const double variance = VarianceOfSquare(colour, top, left); variance > 0) variances.push_back(variance);
    }
  }
  if (variances.empty()) return 0;
  const auto quartile = variances.begin() + std::ssize(variances) / 4;
  std::ranges::nth_element(variances, quartile);
  return std::sqrt(*quartile);
}

// A symbol of JPEG is 16 times a run of zeros, plus the bits of the coefficient that ends it. 0x00 ends a square, and
// 0xf0 is a run of sixteen. Since the step follows the grain, how often each occurs varies little from road to road.
// These lengths come within a few per cent of each picture's own best, which would take twice as long to find.
int HuffmanBitsOf(int symbol) {
  // clang-format off
  switch (symbol) {
    case 0x01: return 1;
    case 0x02: case 0x11: return 3;
    case 0x00: case 0x03: case 0x12: case 0x21: case 0x31: return 5;
    case 0x41: return 6;
    case 0x04: case 0x22: case 0x51: return 7;
    case 0x13: case 0x61: case 0x71: return 8;
    case 0x05: case 0x32: case 0x42: case 0x81: case 0x91: case 0xf0: return 9;
    case 0x06: case 0x14: case 0x23: case 0x52: case 0x62: case 0xa1: case 0xb1: case 0xc1: return 10;
    default: return 13;
  }
  // clang-format on
}

JHUFF_TBL GrainHuffmanTable() {
  constexpr int kMostCoefficientBits = 10;
  std::vector<int> symbols = {0x00, 0xf0};
  for (int zeros = 0; zeros < 16; ++zeros) {
    for (int bits = 1; bits <= kMostCoefficientBits; ++bits) symbols.push_back(16 * zeros + bits);
  }
  std::ranges::stable_sort(symbols, {}, HuffmanBitsOf);
  JHUFF_TBL table{};
  std::ranges::copy(symbols, table.huffval);
  for (const int symbol : symbols) ++table.bits[HuffmanBitsOf(symbol)];
  return table;
}

// libjpeg itself, since its simpler interface takes no tables.
class JpegWriter {
 public:
  explicit JpegWriter(cv::Mat colour) : colour_(std::move(colour)) {
    jpeg_.err = jpeg_std_error(&errors_);
    errors_.error_exit = Fail;
    jpeg_create_compress(&jpeg_);
  }
  ~JpegWriter() { jpeg_destroy_compress(&jpeg_); }
  JpegWriter(const JpegWriter&) = delete;
  JpegWriter& operator=(const JpegWriter&) = delete;

  std::string Write(int step) {
    unsigned char* file = nullptr;
    unsigned long size = 0;
    jpeg_mem_dest(&jpeg_, &file, &size);
    Configure(step);
    jpeg_start_compress(&jpeg_, TRUE);
    for (int row = 0; row < colour_.rows; ++row) {
      JSAMPROW samples = colour_.ptr(row);
      jpeg_write_scanlines(&jpeg_, &samples, 1);
    }
    jpeg_finish_compress(&jpeg_);
    const std::unique_ptr<unsigned char, decltype(&std::free)> owner(file, std::free);
    return {reinterpret_cast<const char*>(file), size};
  }

 private:
  static void Fail(j_common_ptr jpeg) {
    std::array<char, JMSG_LENGTH_MAX> message{};
    jpeg->err->format_message(jpeg, message.data());
    throw std::runtime_error(std::string("cannot encode a strip's colour: ") + message.data());
  }

  void Configure(int step) {
    jpeg_.image_width = colour_.cols;
    jpeg_.image_height = colour_.rows;
    jpeg_.input_components = colour_.channels();
    jpeg_.in_color_space = colour_.channels() == 1 ? JCS_GRAYSCALE : JCS_EXT_BGR;
    jpeg_set_defaults(&jpeg_);
    // Hue is not subsampled.
    jpeg_.comp_info[0].h_samp_factor = jpeg_.comp_info[0].v_samp_factor = 1;

    std::array<unsigned, DCTSIZE2> steps{};
    steps.fill(step);
    steps[0] = std::min(step, kCoarsestMeanStep);
    constexpr int kUnscaledPercent = 100;
    for (const int brightness_or_hue : {0, 1}) {
      jpeg_add_quant_table(&jpeg_, brightness_or_hue, steps.data(), kUnscaledPercent, TRUE);
    }
    static const JHUFF_TBL kGrainTable = GrainHuffmanTable();
    *jpeg_.ac_huff_tbl_ptrs[0] = kGrainTable;
    // A lean block or a sketch is coded in no time, and so gets its own best table.
    constexpr std::size_t kFewCells = 150'000;
    jpeg_.optimize_coding = colour_.total() < kFewCells ? TRUE : FALSE;
  }

  cv::Mat colour_;
  jpeg_error_mgr errors_{};
  jpeg_compress_struct jpeg_{};
};

}  // namespace

std::string EncodeColour(const cv::Mat& colour, double step_per_grain) {
  const int step = std::clamp(cvRound(step_per_grain * GrainDeviation(colour)), kFinestColourStep, kCoarsestColourStep);
  return JpegWriter(colour).Write(step);
}

}  // namespace roadweave
