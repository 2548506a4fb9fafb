#pragma once

#include <CLI/CLI.hpp>

namespace roadweave::cli {

// Each subcommand has a file of its own, and adds itself to the program with its flags and a callback. A callback
// reports failure by throwing: InputError for exit status 2, any other exception for 1.

void AddInspect(CLI::App& app);
void AddProcess(CLI::App& app);
void AddSimulate(CLI::App& app);

}  // namespace roadweave::cli
