#pragma once

#include <string>

#include "common/manual/command.h"

namespace roadweave::manual {

// A table of the program's commands, and then a section for each with its arguments and flags.
std::string MarkdownReference(const Command& program);

}  // namespace roadweave::manual
