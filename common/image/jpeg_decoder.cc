#include "common/image/jpeg_decoder.h"

#include <csetjmp>
#include <cstdio>
#include <vector>

// clang-format off: the second needs the first.
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

namespace roadweave {
namespace {

// libjpeg goes on after damage with a warning, and fills what it lacks with grey. TurboJPEG can stop at every warning
// or at none, but one kind is harmless, so this uses libjpeg itself.
class JpegDecoder {
 public:
  explicit JpegDecoder(std::string_view file) : file_(file) {
    info_.err = jpeg_std_error(&errors_);
    info_.client_data = this;
    errors_.error_exit = GiveUp;
    errors_.emit_message = OnMessage;
    progress_.progress_monitor = OnProgress;
  }
  ~JpegDecoder() { jpeg_destroy_decompress(&info_); }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;

  DecodedImage Decode(cv::Size expected_size, const DecodeOptions& options) {
    // NOLINTNEXTLINE(cert-err52-cpp): it is libjpeg's only way out. No object with a destructor lives across a call to
    // it.
    if (setjmp(way_out_) != 0) return {.fault = FrameFault::kCorrupt};
    jpeg_create_decompress(&info_);
    info_.progress = &progress_;
    jpeg_mem_src(&info_, reinterpret_cast<const unsigned char*>(file_.data()), file_.size());
    jpeg_read_header(&info_, TRUE);
    if (cv::Size(info_.image_width, info_.image_height) != expected_size) return {.fault = FrameFault::kWrongSize};

    info_.out_color_space = options.as_grey || info_.jpeg_color_space == JCS_GRAYSCALE ? JCS_GRAYSCALE : JCS_EXT_BGR;
    info_.scale_denom = options.reduction;
    jpeg_start_decompress(&info_);
    pixels_.create(info_.output_height, info_.output_width, CV_8UC(info_.output_components));
    for (int row = 0; row < pixels_.rows; ++row) rows_.push_back(pixels_.ptr(row));
    while (info_.output_scanline < info_.output_height) {
      jpeg_read_scanlines(&info_, &rows_[info_.output_scanline], info_.output_height - info_.output_scanline);
    }
    jpeg_finish_decompress(&info_);
    return {.pixels = pixels_};
  }

 private:
  static JpegDecoder& Of(j_common_ptr info) { return *static_cast<JpegDecoder*>(info->client_data); }

  // NOLINTNEXTLINE(cert-err52-cpp)
  [[noreturn]] static void GiveUp(j_common_ptr info) { std::longjmp(Of(info).way_out_, 1); }

  static void OnMessage(j_common_ptr info, int level) {
    if (level < 0 && !Of(info).WarnsOfPadding()) GiveUp(info);
  }

  // A small file of very many scans would take minutes.
  static void OnProgress(j_common_ptr info) {
    constexpr int kMostScans = 500;
    if (Of(info).info_.input_scan_number > kMostScans) GiveUp(info);
  }

  // Webcams leave a few stray bytes before a marker, or zeros before the last. Damage can leave bytes over too, but it
  // reaches no further than the next restart marker.
  bool WarnsOfPadding() const {
    constexpr int kMostStrayBytes = 64;
    if (errors_.msg_code != JWRN_EXTRANEOUS_DATA) return false;
    const int bytes = errors_.msg_parm.i[0];
    const bool is_last = errors_.msg_parm.i[1] == JPEG_EOI;
    if (info_.input_scan_number == 0 || (info_.restart_interval > 0 && bytes <= kMostStrayBytes)) return true;
    const std::string_view picture = file_.substr(0, file_.rfind("\xff\xd9"));
    return is_last && static_cast<int>(picture.size() - picture.find_last_not_of('\0')) > bytes;
  }

  std::string_view file_;
  jpeg_decompress_struct info_{};
  jpeg_error_mgr errors_{};
  jpeg_progress_mgr progress_{};
  std::jmp_buf way_out_{};
  cv::Mat pixels_;
  std::vector<JSAMPROW> rows_;
};

}  // namespace

DecodedImage DecodeJpeg(std::string_view file, cv::Size expected_size, const DecodeOptions& options) {
  return JpegDecoder(file).Decode(expected_size, options);
}

}  // namespace roadweave
