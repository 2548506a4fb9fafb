#pragma once

#include <CLI/CLI.hpp>

namespace roadweave::cli {

// Each subcommand has a file of its own, and adds itself to the program with its flags and a callback. A callback
// reports failure by throwing: InputError for exit status 2, any other exception for 1.

void AddCracks(CLI::App& app);
void AddImport(CLI::App& app);
void AddCalibrate(CLI::App& app);
void AddInspect(CLI::App& app);
void AddProcess(CLI::App& app);
void AddSimulate(CLI::App& app);
void AddUp(CLI::App& app);
void AddServe(CLI::App& app);
void AddWork(CLI::App& app);
void AddUpload(CLI::App& app);
void AddAccounts(CLI::App& app);
void AddStatus(CLI::App& app);
void AddRetry(CLI::App& app);
void AddReprocess(CLI::App& app);
void AddDelete(CLI::App& app);
void AddBackupAndRestore(CLI::App& app);
void AddCheck(CLI::App& app);
void AddMigrate(CLI::App& app);
void AddExport(CLI::App& app);
void AddFrames(CLI::App& app);

}  // namespace roadweave::cli
