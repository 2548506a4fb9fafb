#include "cli/installation.h"

#include "common/base/input_error.h"

namespace roadweave::cli {

void InstallationFlags::AddTo(CLI::App& command) {
  command.add_option("--data", data, "The data folder of `roadweave up`");
  command.add_option("--database", database, "Or a cluster's PostgreSQL, with --blobs");
  blobs.AddTo(command);
}

void InstallationFlags::RequireUsedDataFolder() const {
  if (!data.empty() && !exists(data / "postgres/cluster")) {
    throw InputError("{} is not a data folder of `roadweave up`: check --data", data.string());
  }
}

Installation::Installation(InstallationFlags flags) : address_(flags.database) {
  if (flags.data.empty() == flags.database.empty() || (flags.data.empty() && flags.blobs.location.empty())) {
    throw InputError("give either --data, or --database and --blobs");
  }
  if (!flags.data.empty()) {
    address_ = database_.emplace(flags.data).address();
    if (flags.blobs.location.empty()) flags.blobs.location = flags.data / "blobs";
  }
  blobs_ = flags.blobs.Open();
}

}  // namespace roadweave::cli
