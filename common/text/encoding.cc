#include "common/text/encoding.h"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <utility>

#include <iconv.h>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave {
namespace {

// Bytes that are not of the encoding are left out, and `whole` tells whether there were none.
std::string ToUtf8(std::string_view bytes, const char* encoding, bool* whole = nullptr) {
  std::string text(3 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  while (iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) && in_left > 0) {
    if (whole) *whole = false;
    ++in;
    --in_left;
  }
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return text;
}

std::string InUtf8(std::string bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return ToUtf8(bytes, "UTF-32");
  if (bytes.starts_with("\xff\xfe")) return ToUtf8(std::string_view(bytes).substr(2), "UTF-16LE");
  if (bytes.starts_with("\xfe\xff")) return ToUtf8(std::string_view(bytes).substr(2), "UTF-16BE");
  if (bytes.starts_with("\xef\xbb\xbf")) return bytes.substr(3);
  // Without a mark, UTF-16 shows by every other byte being 0.
  if (bytes.size() >= 4 && (bytes[0] == 0) == (bytes[2] == 0) && (bytes[1] == 0) == (bytes[3] == 0) &&
      (bytes[0] == 0) != (bytes[1] == 0)) {
    return ToUtf8(bytes, bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE");
  }
  return AsUtf8(std::move(bytes));
}

// It is found from the end, so that the padding is never in memory.
std::uintmax_t SizeWithoutPadding(std::istream& stream, std::uintmax_t size) {
  constexpr std::uintmax_t kBlockBytes = 1 << 16;
  // A wide character or a binary message may end in zeros of its own.
  constexpr std::uintmax_t kWordBytes = 4;
  std::string block;
  for (std::uintmax_t end = size; end > 0 && stream; end -= block.size()) {
    block.resize(std::min(end, kBlockBytes));
    stream.seekg(static_cast<std::streamoff>(end - block.size())).read(block.data(), std::ssize(block));
    if (const std::size_t last = block.find_last_not_of('\0'); last != std::string::npos) {
      return std::min(size, ((end - block.size() + last) / kWordBytes + 2) * kWordBytes);
    }
  }
  return 0;
}

}  // namespace

std::string AsUtf8(std::string bytes) {
  bool is_utf8 = true;
  if (std::ranges::any_of(bytes, [](unsigned char byte) { return byte >= 0x80; })) ToUtf8(bytes, "UTF-8", &is_utf8);
  if (is_utf8) return bytes;
  return ToUtf8(bytes, "WINDOWS-1252");
}

std::string DecodeText(std::string bytes) {
  std::string text = InUtf8(std::move(bytes));
  text.erase(text.find_last_not_of('\0') + 1);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
  return text;
}

std::string ReadUnpadded(const std::filesystem::path& file, std::uintmax_t most_bytes) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(file, error);
  if (error) throw InputError("{}: cannot be read: {}", file.string(), error.message());
  if (size > most_bytes) {
    throw InputError("{}: is over the limit of {} MiB; check that it is the right file, or split it", file.string(),
                     most_bytes >> 20);
  }
  std::ifstream stream(file, std::ios::binary);
  std::string bytes(SizeWithoutPadding(stream, size), '\0');
  if (!stream.seekg(0).read(bytes.data(), std::ssize(bytes))) {
    throw InputError("{}: cannot be read: {}", file.string(), std::generic_category().message(errno));
  }
  return bytes;
}

std::string ReadText(const std::filesystem::path& file, std::uintmax_t most_bytes) {
  return DecodeText(ReadUnpadded(file, most_bytes));
}

}  // namespace roadweave
