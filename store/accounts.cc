#include "store/accounts.h"

#include <algorithm>
#include <array>

#include "common/base/input_error.h"
#include "common/base/sha256.h"

namespace roadweave::store {
namespace {

constexpr std::array<std::string_view, 4> kRoleNames = {"vehicle", "reader", "worker", "admin"};
constexpr std::size_t kLongestName = 200;
constexpr std::size_t kShortestToken = 20;

}  // namespace

std::string_view NameOf(Role role) { return kRoleNames.at(static_cast<std::size_t>(role)); }

Role ParseRole(std::string_view name) {
  const auto* found = std::ranges::find(kRoleNames, name);
  if (found == kRoleNames.end()) throw InputError("a role is vehicle, reader, worker or admin");
  return static_cast<Role>(found - kRoleNames.begin());
}

std::string NewToken() { return "rw_" + RandomHex(24); }

std::optional<Account> Authenticate(Database& database, std::string_view token) {
  const Rows rows = database.Read("SELECT id, role, name FROM accounts WHERE token_sha256 = $1 AND revoked_at IS NULL",
                                  Sha256(token));
  if (rows.empty()) return std::nullopt;
  return Account{rows[0].Integer("id"), ParseRole(rows[0].Text("role")), rows[0].Text("name")};
}

std::string AddAccount(Database& database, Role role, const std::string& name) {
  if (name.empty()) throw InputError("a {} needs a name", NameOf(role));
  RequirePrintableName(name, fmt::format("a {}'s name", NameOf(role)));
  std::string token = NewToken();
  const Rows added = database.Run(R"(
      INSERT INTO accounts (role, name, token_sha256) VALUES ($1, $2, $3)
      ON CONFLICT (role, name) DO UPDATE SET token_sha256 = $3, revoked_at = NULL WHERE accounts.revoked_at IS NOT NULL
      RETURNING id)",
                                  NameOf(role), name, Sha256(token));
  if (added.empty()) {
    throw InputError("there is already a {} named '{}': to replace its token, revoke it first", NameOf(role), name);
  }
  return token;
}

void RevokeAccount(Database& database, Role role, const std::string& name) {
  RequirePrintableName(name, fmt::format("a {}'s name", NameOf(role)));
  const Rows revoked = database.Run(
      "UPDATE accounts SET revoked_at = coalesce(revoked_at, now()) WHERE role = $1 AND name = $2 RETURNING id",
      NameOf(role), name);
  if (revoked.empty()) throw InputError("there is no {} named '{}'", NameOf(role), name);
}

std::vector<AccountSummary> ListAccounts(Database& database, Role role) {
  std::vector<AccountSummary> accounts;
  for (const Row& row : database.Run(R"(
      SELECT name, extract(epoch FROM added_at) AS added_time, revoked_at,
             (SELECT count(*) FROM drives WHERE account_id = accounts.id) AS drives
      FROM accounts WHERE role = $1 ORDER BY name)",
                                     NameOf(role))) {
    accounts.push_back({row.Text("name"), row.Real("added_time"), row.Has("revoked_at"), row.Integer("drives")});
  }
  return accounts;
}

void SetBuiltInToken(Database& database, Role role, std::string_view token) {
  if (token.size() < kShortestToken) {
    throw InputError("the {} token is too short to be safe: use at least {} random characters", NameOf(role),
                     kShortestToken);
  }
  // A restart must not bring a revoked token back, so only another token clears the revocation.
  database.Run(R"(
      INSERT INTO accounts (role, name, token_sha256) VALUES ($1, $1, $2)
      ON CONFLICT (role, name) DO UPDATE SET token_sha256 = $2, revoked_at = NULL WHERE accounts.token_sha256 <> $2)",
               NameOf(role), Sha256(token));
}

void RequirePrintableName(std::string_view name, std::string_view what) {
  if (name.size() > kLongestName) throw InputError("{} may have up to {} bytes", what, kLongestName);
  if (std::ranges::any_of(name, [](unsigned char c) { return c < ' ' || c == 0x7f; })) {
    throw InputError("{} may not hold control characters", what);
  }
}

}  // namespace roadweave::store
