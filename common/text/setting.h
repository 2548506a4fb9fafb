#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include <yaml-cpp/yaml.h>

namespace roadweave {

// A value in a YAML file that knows where it stands, so that it can refuse itself with an InputError that names the
// file, the line and the key.
class Setting {
 public:
  // The whole of a file, which messages call `title`.
  static Setting Load(const std::filesystem::path& file, std::string title);
  // The same from the file's text.
  static Setting Parse(const std::string& text, const std::filesystem::path& file, std::string title);

  [[noreturn]] void Refuse(std::string_view problem) const;

  void AllowKeys(std::initializer_list<std::string_view> known) const;
  bool Has(const std::string& key) const { return node_.IsMap() && node_[key] && !node_[key].IsNull(); }
  Setting operator[](const std::string& key) const;

  bool IsList() const { return node_.IsSequence(); }
  std::vector<Setting> Items() const;
  std::string Text() const;
  double Number(double least, double most) const;
  std::uint32_t Count(double least, double most) const;

 private:
  Setting(const YAML::Node& node, std::string name, std::string file, bool is_root = false);

  YAML::Node node_;
  std::string name_;
  std::string file_;
  bool is_root_;
};

}  // namespace roadweave
