#pragma once

#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <utility>

#include "mapping/export/binary_file.h"

namespace roadweave::local {

// One message per segment, kept on disk so that memory does not grow with the drive.
template <typename Message>
class MessageFiles {
 public:
  explicit MessageFiles(std::filesystem::path folder, std::string name = Message::descriptor()->name())
      : folder_(std::move(folder)), name_(std::move(name)) {}

  void Put(int sequence, const Message& message) const {
    reconstruction::WriteWholeFile(FileOf(sequence), message.SerializeAsString());
  }

  Message Get(int sequence) const {
    const std::filesystem::path file = FileOf(sequence);
    std::string bytes(std::filesystem::file_size(file), '\0');
    Message message;
    if (!std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes)) ||
        !message.ParseFromString(bytes)) {
      throw std::runtime_error("cannot read back " + file.string());
    }
    return message;
  }

 private:
  std::filesystem::path FileOf(int sequence) const { return folder_ / (std::to_string(sequence) + "." + name_); }

  std::filesystem::path folder_;
  std::string name_;
};

}  // namespace roadweave::local
