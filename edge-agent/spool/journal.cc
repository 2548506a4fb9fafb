#include "edge-agent/spool/journal.h"

#include <cstdint>

#include <google/protobuf/io/coded_stream.h>
#include <zlib.h>

namespace roadweave::agent {
namespace {

// Field 15, as eight bytes: the length, then the CRC.
constexpr char kRecordTag = 15 << 3 | 1;
constexpr std::size_t kHeaderBytes = 9;

std::uint32_t Crc(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace

void AppendRecord(const google::protobuf::MessageLite& part, std::string& journal) {
  using google::protobuf::io::CodedOutputStream;
  const std::size_t start = journal.size();
  journal.append(kHeaderBytes, kRecordTag);
  part.AppendToString(&journal);
  const std::string_view body = std::string_view(journal).substr(start + kHeaderBytes);
  auto* header = reinterpret_cast<std::uint8_t*>(&journal[start + 1]);
  CodedOutputStream::WriteLittleEndian32ToArray(Crc(body),
                                                CodedOutputStream::WriteLittleEndian32ToArray(body.size(), header));
}

std::size_t FirstRecordSize(std::string_view journal) {
  using google::protobuf::io::CodedInputStream;
  if (journal.size() < kHeaderBytes || journal[0] != kRecordTag) return 0;
  std::uint32_t length = 0;
  std::uint32_t crc = 0;
  const auto* header = reinterpret_cast<const std::uint8_t*>(&journal[1]);
  CodedInputStream::ReadLittleEndian32FromArray(CodedInputStream::ReadLittleEndian32FromArray(header, &length), &crc);
  const std::string_view body = journal.substr(kHeaderBytes, length);
  return length > 0 && body.size() == length && Crc(body) == crc ? kHeaderBytes + length : 0;
}

std::string_view SoundRecords(std::string_view journal) {
  std::size_t sound = 0;
  while (const std::size_t size = FirstRecordSize(journal.substr(sound))) sound += size;
  return journal.substr(0, sound);
}

}  // namespace roadweave::agent
