#include <exception>
#include <iostream>

#include "cli/commands.h"
#include "common/base/heap.h"
#include "common/base/input_error.h"
#include "common/blob/blob_store.h"
#include "common/manual/manual.h"

namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;

int Refuse(const std::exception& error, int status) {
  std::cerr << "roadweave: " << error.what() << '\n';
  return status;
}

void Run(int argc, char** argv) {
  CLI::App app("Maps road surfaces in 3D from ordinary vehicles.", "roadweave");
  app.set_version_flag("--version", ROADWEAVE_VERSION);
  app.require_subcommand(1);
  roadweave::cli::AddProcess(app);
  roadweave::cli::AddInspect(app);
  roadweave::cli::AddImport(app);
  roadweave::cli::AddCalibrate(app);
  roadweave::cli::AddSimulate(app);
  roadweave::cli::AddCracks(app);
  roadweave::cli::AddUp(app);
  roadweave::cli::AddServe(app);
  roadweave::cli::AddWork(app);
  roadweave::cli::AddUpload(app);
  roadweave::cli::AddAccounts(app);
  roadweave::cli::AddStatus(app);
  roadweave::cli::AddRetry(app);
  roadweave::cli::AddReprocess(app);
  roadweave::cli::AddDelete(app);
  roadweave::cli::AddBackupAndRestore(app);
  roadweave::cli::AddCheck(app);
  roadweave::cli::AddMigrate(app);
  roadweave::cli::AddExport(app);
  roadweave::cli::AddFrames(app);
  roadweave::manual::AddCommands(app);
  roadweave::manual::RunCommand(app, argc, argv);
}

}  // namespace

int main(int argc, char** argv) {
  roadweave::KeepFreedPictures();
  roadweave::ForbidCredentialDiscovery();
  try {
    Run(argc, argv);
    return 0;
  } catch (const roadweave::InputError& error) {
    return Refuse(error, kBadInput);
  } catch (const std::exception& error) {
    return Refuse(error, kFailed);
  }
}
