#pragma once

#include "common/manual/command.h"

namespace roadweave::manual {

// Adds `completion SHELL` and two hidden commands: `manual FOLDER`, with which installing writes the manual pages and
// completion scripts into a share/ folder, and `reference`, which prints the program's part of docs/commands.md. All
// describe the program as it is when they run.
void AddCommands(CLI::App& program);

// Runs the command that the words name, or prints the help that they ask for. Throws InputError for bad usage.
void RunCommand(CLI::App& program, int argc, char** argv);

}  // namespace roadweave::manual
