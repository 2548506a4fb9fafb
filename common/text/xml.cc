#include "common/text/xml.h"

#include <memory>
#include <utility>

#include <expat.h>

#include "common/base/input_error.h"
#include "common/text/text.h"

namespace roadweave {
namespace {

struct XmlReading {
  // Exceptions must not pass through the parser, which is C.
  void Guard(const auto& step) {
    try {
      if (problem.empty()) step();
    } catch (const InputError& error) {
      problem = error.what();
      XML_StopParser(parser, XML_FALSE);
    }
    text.clear();
  }

  XML_Parser parser;
  XmlVisitor& visitor;
  std::string text;
  int depth = 0;
  std::string problem;
};

std::string LocalName(std::string_view name) { return Lowercase(name.substr(name.rfind(':') + 1)); }

void OnElementStart(void* data, const char* name, const char** pairs) {
  constexpr int kMostDepth = 100;
  auto& reading = *static_cast<XmlReading*>(data);
  reading.Guard([&] {
    if (++reading.depth > kMostDepth) throw InputError("its elements are nested over 100 deep; export it again");
    XmlVisitor::Attributes attributes;
    for (; *pairs; pairs += 2) attributes[LocalName(pairs[0])] = pairs[1];
    reading.visitor.Open(LocalName(name), std::move(attributes));
  });
}

void OnText(void* data, const char* text, int length) { static_cast<XmlReading*>(data)->text.append(text, length); }

void OnElementEnd(void* data, const char* name) {
  auto& reading = *static_cast<XmlReading*>(data);
  --reading.depth;
  reading.Guard([&] { reading.visitor.Close(LocalName(name), Trim(reading.text)); });
}

bool MeansCutShort(XML_Error error) {
  return error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN || error == XML_ERROR_PARTIAL_CHAR ||
         error == XML_ERROR_UNCLOSED_CDATA_SECTION;
}

}  // namespace

XmlEnd ReadXml(std::string_view text, const std::string& name, XmlVisitor& visitor) {
  constexpr std::size_t kChunkBytes = 1 << 20;
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate("UTF-8"), XML_ParserFree);
  XmlReading reading{.parser = parser.get(), .visitor = visitor};
  XML_SetUserData(parser.get(), &reading);
  XML_SetElementHandler(parser.get(), OnElementStart, OnElementEnd);
  XML_SetCharacterDataHandler(parser.get(), OnText);

  text = Trim(text);
  for (bool last = false; !last;) {
    const std::string_view chunk = text.substr(0, kChunkBytes);
    text.remove_prefix(chunk.size());
    last = text.empty();
    if (XML_Parse(parser.get(), chunk.data(), static_cast<int>(chunk.size()), last) == XML_STATUS_OK) continue;
    if (!reading.problem.empty()) throw InputError("{}: {}", name, reading.problem);
    const XML_Error error = XML_GetErrorCode(parser.get());
    if (MeansCutShort(error)) return XmlEnd::kCutShort;
    throw InputError("{}:{}: is not sound XML ({}); export it again", name, XML_GetCurrentLineNumber(parser.get()),
                     XML_ErrorString(error));
  }
  return XmlEnd::kWhole;
}

}  // namespace roadweave
