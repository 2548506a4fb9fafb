#include <memory>

#include <fmt/chrono.h>

#include "cli/settings.h"
#include "client/admin/admin_client.h"

namespace roadweave::cli {
namespace {

struct AccountFlags {
  ClientFlags client;
  std::string role;
  std::string name;

  admin::AdminClient Server() const { return admin::AdminClient(client.Endpoint()); }
};

void PrintAccounts(const AccountFlags& flags) {
  const v1::ListAccountsResponse list = flags.Server().ListAccounts(flags.role);
  fmt::print("{:<24}  {:<7}  {:<10}  {}\n", "NAME", "TOKEN", "ADDED", "DRIVES");
  for (const auto& account : list.accounts()) {
    fmt::print("{:<24}  {:<7}  {:%Y-%m-%d}  {}\n", account.name(), account.revoked() ? "revoked" : "valid",
               fmt::gmtime(static_cast<std::time_t>(account.added_time())), account.drives());
  }
}

void AddAccountCommands(CLI::App& group, const std::string& role) {
  const auto flags = std::make_shared<AccountFlags>(AccountFlags{.role = role});
  group.require_subcommand(1);
  // So that the server's flags may come before or after the verb.
  group.fallthrough();
  flags->client.AddTo(group);

  CLI::App& add =
      *group.add_subcommand("add", "Print a token for a new " + role + ", or a new one for a revoked " + role);
  add.add_option("NAME", flags->name, "What to call the " + role)->required();
  add.callback([flags] { fmt::print("{}\n", flags->Server().AddAccount(flags->role, flags->name)); });

  group.add_subcommand("list", "List the " + role + "s")->callback([flags] { PrintAccounts(*flags); });

  CLI::App& revoke = *group.add_subcommand("revoke", "Refuse a " + role + "'s token from now on");
  revoke.add_option("NAME", flags->name, "As it was added")->required();
  revoke.callback([flags] { flags->Server().RevokeAccount(flags->role, flags->name); });
}

}  // namespace

void AddAccounts(CLI::App& app) {
  AddAccountCommands(*app.add_subcommand("vehicles", "Manage the tokens with which vehicles upload"), "vehicle");
  AddAccountCommands(*app.add_subcommand("readers", "Manage the tokens with which people and programs read"), "reader");
}

}  // namespace roadweave::cli
