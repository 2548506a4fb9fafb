#include "services/ingestion/check.h"

#include <algorithm>
#include <functional>
#include <memory>

#include "cli/installation.h"
#include "cli/status_line.h"
#include "client/admin/admin_client.h"
#include "common/base/input_error.h"
#include "store/backup/backup.h"
#include "store/inspection/inspection.h"
#include "store/migrate.h"

namespace roadweave::cli {
namespace {

struct CheckFlags {
  ClientFlags client;
  InstallationFlags stores;
  std::filesystem::path backup;
  bool repair = false;
};

// Asks for one page after another, and returns their sum.
v1::CheckResponse CheckAll(bool repair, const std::function<v1::CheckResponse(const v1::CheckRequest&)>& check) {
  v1::CheckRequest request;
  request.set_repair(repair);
  StatusLine status;
  for (v1::CheckResponse sum;; request.set_after(sum.next())) {
    v1::CheckResponse page = check(request);
    page.set_blobs(sum.blobs() + page.blobs());
    page.set_bytes(sum.bytes() + page.bytes());
    page.set_without_checksums(sum.without_checksums() + page.without_checksums());
    sum = std::move(page);
    if (sum.next().empty()) return sum;
    status.Show(fmt::format("Read {} blobs", sum.blobs()));
  }
}

v1::CheckResponse CheckStores(const CheckFlags& flags) {
  flags.stores.RequireUsedDataFolder();
  const Installation system(flags.stores);
  store::Database database(system.address());
  const std::int64_t schema = database.Transact(store::SchemaOf);
  store::RequireKnownSchema(schema, "the database");
  if (schema < store::LatestSchema()) throw InputError("this release has not used that database yet: start it first");
  std::optional<backups::Copies> copies;
  if (!flags.backup.empty()) copies.emplace(flags.backup, backups::ReadManifest(flags.backup), database);
  if (!copies) store::RequireAnyOf(system.blobs(), database.Transact(store::ListAllBlobUses));
  return CheckAll(flags.repair, [&](const v1::CheckRequest& request) {
    return ingestion::CheckBlobs(database, system.blobs(), request, copies ? &*copies : nullptr);
  });
}

v1::CheckResponse CheckThroughServer(const CheckFlags& flags) {
  if (!flags.backup.empty())
    throw InputError("--backup needs the stores themselves: give --data, or --database and --blobs");
  if (flags.client.token_file.empty()) throw InputError("give --token-file, or else --data, or --database and --blobs");
  const admin::AdminClient server(flags.client.Endpoint());
  return CheckAll(flags.repair, [&](const v1::CheckRequest& request) { return server.Check(request); });
}

void Check(const CheckFlags& flags) {
  const v1::CheckResponse found = flags.stores.IsGiven() ? CheckStores(flags) : CheckThroughServer(flags);
  for (const v1::CheckResponse::Loss& loss : found.losses())
    fmt::print("{}\n  {}\n", loss.description(), loss.remedy());
  fmt::print("Checked {} blobs ({:.1f} MB). Missing or damaged: {}.\n", found.blobs(), found.bytes() / 1e6,
             found.losses_size());
  if (found.without_checksums() > 0) {
    fmt::print(
        "Blobs from an earlier release, without checksums: {}. {}\n", found.without_checksums(),
        flags.repair ? "They have been given some." : "Not all damage shows in those; --repair gives them some.");
  }
  const auto left = std::ranges::count(found.losses(), false, &v1::CheckResponse::Loss::mended);
  if (left == 0) return;
  throw std::runtime_error(flags.repair
                               ? fmt::format("not all could be repaired ({} left): see each one's remedy", left)
                               : "blobs in use are missing or damaged: run `roadweave check --repair`");
}

}  // namespace

void AddCheck(CLI::App& app) {
  const auto flags = std::make_shared<CheckFlags>();
  CLI::App& command = *app.add_subcommand("check", "Find the blobs that are missing or damaged, and name their drives");
  flags->stores.AddTo(command);
  flags->client.AddTo(command);
  command.get_option("--token-file")->required(false);
  command.add_flag("--repair", flags->repair, "Take them from the --backup, or queue the jobs that make them again");
  command.add_option("--backup", flags->backup, "A backup's folder to compare with; needs --data or --database");
  command.callback([flags] { Check(*flags); });
}

}  // namespace roadweave::cli
