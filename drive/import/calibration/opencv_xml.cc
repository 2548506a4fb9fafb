#include "drive/import/calibration/opencv_xml.h"

#include <algorithm>
#include <memory>
#include <sstream>
#include <utility>
#include <vector>

#include <expat.h>
#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave::calibration {
namespace {

// The root's children are the keys.
constexpr int kKeyDepth = 2;

struct XmlState {
  XML_Parser parser;
  std::string yaml = "{";
  XML_Size yaml_line = 1;
  int depth = 0;
  // Since the last tag.
  std::string text;
  // Of the key's <data>.
  std::vector<std::string> numbers;
};

std::vector<std::string> QuotedWords(std::string text) {
  std::ranges::replace_if(text, [](char letter) { return letter == '"' || letter == '\''; }, ' ');
  std::vector<std::string> words;
  std::istringstream stream(text);
  for (std::string word; stream >> word;) words.push_back("'" + word + "'");
  return words;
}

void OnXmlStart(void* data, const char* name, const char** /*attributes*/) {
  auto& state = *static_cast<XmlState*>(data);
  state.text.clear();
  if (++state.depth != kKeyDepth) return;
  for (; state.yaml_line < XML_GetCurrentLineNumber(state.parser); ++state.yaml_line) state.yaml += '\n';
  state.yaml += fmt::format(" '{}': ", name);
  state.numbers.clear();
}

void OnXmlText(void* data, const char* text, int length) { static_cast<XmlState*>(data)->text.append(text, length); }

void OnXmlEnd(void* data, const char* name) {
  auto& state = *static_cast<XmlState*>(data);
  std::vector<std::string> words = QuotedWords(std::exchange(state.text, {}));
  if (state.depth-- == kKeyDepth) {
    if (!state.numbers.empty()) words = state.numbers;
    state.yaml += words.size() == 1 ? words[0] + "," : fmt::format("[{}],", fmt::join(words, ", "));
  } else if (std::string_view(name) == "data") {
    state.numbers = std::move(words);
  }
}

}  // namespace

std::string YamlOfOpenCvXml(std::string_view xml, const std::filesystem::path& file) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate("UTF-8"), XML_ParserFree);
  XmlState state{.parser = parser.get()};
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(parser.get(), OnXmlStart, OnXmlEnd);
  XML_SetCharacterDataHandler(parser.get(), OnXmlText);
  xml = Trim(xml);
  if (XML_Parse(parser.get(), xml.data(), static_cast<int>(xml.size()), XML_TRUE) != XML_STATUS_OK) {
    throw InputError("{}:{}: is not sound XML ({}); save the calibration again", file.string(),
                     XML_GetCurrentLineNumber(parser.get()), XML_ErrorString(XML_GetErrorCode(parser.get())));
  }
  return state.yaml + "}";
}

}  // namespace roadweave::calibration
