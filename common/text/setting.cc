#include "common/text/setting.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <absl/strings/str_replace.h>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave {
namespace {

// yaml-cpp spends most of a kilobyte on each value, so they are counted first, by the marks that start one.
void RequireFewValues(const std::string& text, const std::filesystem::path& file) {
  constexpr int kMostValues = 100'000;
  int values = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool is_item = text[i] == '-' && (text[i + 1] == ' ' || text[i + 1] == '\n' || text[i + 1] == '\t');
    if (is_item || std::string_view(",:?[]{}!&*'\"").find(text[i]) != std::string_view::npos) ++values;
  }
  if (values > kMostValues) {
    throw InputError("{}: is over the limit of {} values; check that it is the right file", file.string(), kMostValues);
  }
}

}  // namespace

Setting::Setting(const YAML::Node& node, std::string name, std::string file, bool is_root)
    : node_(node), name_(std::move(name)), file_(std::move(file)), is_root_(is_root) {}

Setting Setting::Load(const std::filesystem::path& file, std::string title) {
  return Parse(ReadText(file, kMostSettingsBytes), file, std::move(title));
}

Setting Setting::Parse(const std::string& text, const std::filesystem::path& file, std::string title) {
  RequireFewValues(text, file);
  try {
    // Text that is copied from a web page has no-break spaces.
    return {YAML::Load(absl::StrReplaceAll(text, {{"\u00a0", " "}})), std::move(title), file.string(), true};
  } catch (const YAML::Exception& error) {
    throw InputError("{}:{}: is not sound YAML ({}); check the brackets, and indent with spaces", file.string(),
                     error.mark.line + 1, Quote(error.msg));
  }
}

void Setting::Refuse(std::string_view problem) const {
  throw InputError("{}:{}: {} {}", file_, std::max(node_.Mark().line, 0) + 1, name_, problem);
}

void Setting::AllowKeys(std::initializer_list<std::string_view> known) const {
  if (!node_.IsMap()) Refuse(fmt::format("must be keys with values, such as '{}: ...'", *known.begin()));
  std::set<std::string> seen;
  for (const auto& entry : node_) {
    const std::string& key = entry.first.Scalar();
    const Setting place(entry.first, name_, file_);
    if (std::ranges::count(known, key) == 0)
      place.Refuse(fmt::format("has the unknown key {}; {}", Quote(key), Suggest(key, known)));
    if (!seen.insert(key).second) place.Refuse(fmt::format("has {} twice; remove one", Quote(key)));
  }
}

Setting Setting::operator[](const std::string& key) const {
  if (!Has(key)) Refuse(fmt::format("lacks '{}'; add it", key));
  return {node_[key], is_root_ ? key : name_ + "." + key, file_};
}

std::vector<Setting> Setting::Items() const {
  if (!node_.IsSequence()) Refuse("must be a list: put it in brackets, or start each item with '- '");
  std::vector<Setting> items;
  for (const YAML::Node& item : node_) items.push_back({item, fmt::format("{}[{}]", name_, items.size()), file_});
  return items;
}

std::string Setting::Text() const {
  if (!node_.IsScalar() || Trim(node_.Scalar()).empty()) Refuse("must be a word");
  return std::string(Trim(node_.Scalar()));
}

double Setting::Number(double least, double most) const {
  if (!node_.IsScalar()) Refuse("must be one number");
  const std::optional<double> number = ParseNumber(node_.Scalar());
  if (!number) Refuse(fmt::format("must be a number, not {}", Quote(node_.Scalar())));
  const double grouped = 1000 * *number;
  if (CouldBeGrouped(node_.Scalar()) && node_.Scalar().find(',') != std::string::npos && grouped >= least &&
      grouped <= most) {
    Refuse(fmt::format("is {}; write {} or {:.0f}", Quote(node_.Scalar()), *number, grouped));
  }
  if (*number < least || *number > most)
    Refuse(fmt::format("is {}, but must be from {} to {}; check its unit", *number, least, most));
  return *number;
}

std::uint32_t Setting::Count(double least, double most) const {
  const double number = Number(least, most);
  if (number != std::floor(number)) Refuse("must be a whole number");
  return static_cast<std::uint32_t>(number);
}

}  // namespace roadweave
