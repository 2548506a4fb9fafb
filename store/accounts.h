#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/database.h"

namespace roadweave::store {

enum class Role { kVehicle, kReader, kWorker, kAdmin };

std::string_view NameOf(Role role);
// Throws InputError for an unknown name.
Role ParseRole(std::string_view name);

struct Account {
  std::int64_t id = 0;
  Role role = Role::kReader;
  std::string name;
};

// Tokens are 192 random bits, so a plain hash keeps them safe: no guessing can find one.
std::string NewToken();

// Empty for a token that is unknown or revoked.
std::optional<Account> Authenticate(Database& database, std::string_view token);

// Returns the token of a new account, or a new token for a revoked one. Throws InputError if the account is in use.
std::string AddAccount(Database& database, Role role, const std::string& name);

// Throws InputError if there is no such account.
void RevokeAccount(Database& database, Role role, const std::string& name);

struct AccountSummary {
  std::string name;
  // In Unix seconds.
  double added_time = 0;
  bool revoked = false;
  std::int64_t drives = 0;
};

// By name.
std::vector<AccountSummary> ListAccounts(Database& database, Role role);

// Makes `token` that of the role's built-in account, which is how a new installation gets its first tokens.
void SetBuiltInToken(Database& database, Role role, std::string_view token);

// Throws InputError, naming `what`, unless the name is up to 200 bytes without control characters.
void RequirePrintableName(std::string_view name, std::string_view what);

}  // namespace roadweave::store
