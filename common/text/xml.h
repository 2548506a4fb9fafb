#pragma once

#include <map>
#include <string>
#include <string_view>

namespace roadweave {

// Is told of a document's elements in order. Names are in lower case and without their prefix. It may throw InputError,
// naming no file.
class XmlVisitor {
 public:
  using Attributes = std::map<std::string, std::string>;

  virtual ~XmlVisitor() = default;
  virtual void Open(const std::string& name, Attributes attributes) = 0;
  // With the text since the last tag, trimmed.
  virtual void Close(const std::string& name, std::string_view text) = 0;
};

enum class XmlEnd { kWhole, kCutShort };

// Reads UTF-8. Throws InputError, which calls the document `name`, if it is unsound other than by ending early.
XmlEnd ReadXml(std::string_view text, const std::string& name, XmlVisitor& visitor);

}  // namespace roadweave
