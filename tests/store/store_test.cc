#include <future>
#include <latch>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "store/migrate.h"
#include "store/time_limit.h"
#include "tests/support/database/stores.h"

namespace roadweave::store {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class Store : public testing::Test, protected test::Stores {};

TEST_F(Store, ValuesComeBackAsTheyWent) {
  const std::string text = "'); DROP TABLE jobs; -- \"Straße\"";
  const Row row =
      database.Run("SELECT $1::text AS text, $2::float8 AS real, $3::integer AS absent, $4::boolean AS flag", text,
                   1750000000.123456, std::optional<int>(), true)[0];
  EXPECT_EQ(row.Text("text"), text);
  EXPECT_EQ(row.Real("real"), 1750000000.123456);
  EXPECT_FALSE(row.Has("absent"));
  EXPECT_TRUE(row.Flag("flag"));
}

TEST_F(Store, ABodyThatThrowsChangesNothing) {
  const auto body = [](Transaction& sql) {
    sql.Run("INSERT INTO garbage (blob) VALUES ('a')");
    throw std::runtime_error("second thoughts");
  };
  EXPECT_THROW(database.Transact(body), std::runtime_error);
  EXPECT_EQ(Count("garbage"), 0);
}

TEST_F(Store, TheLoserOfADeadlockRunsAgain) {
  std::latch both_hold_one(2);
  const auto cross = [&](int first, int second) {
    int runs = 0;
    database.Transact([&](Transaction& sql) {
      sql.Run("SELECT pg_advisory_xact_lock($1)", first);
      if (++runs == 1) both_hold_one.arrive_and_wait();
      sql.Run("SELECT pg_advisory_xact_lock($1)", second);
    });
    return runs;
  };
  auto other = std::async(std::launch::async, cross, 1, 2);
  const int runs = cross(2, 1);
  EXPECT_GE(runs + other.get(), 3);
}

TEST_F(Store, OutlivesARestartOfTheDatabase) {
  Database bystander(address);
  bystander.Run("SELECT");
  database.Run("INSERT INTO garbage (blob) VALUES ('a')");

  test::WithDatabaseDown([&] { EXPECT_THROW(Count("garbage"), Unavailable); });

  EXPECT_EQ(Count("garbage"), 1);
  EXPECT_NO_THROW(bystander.Run("SELECT"));
}

TEST_F(Store, ATimeLimitEndsAQueryAndLetsNoOtherStart) {
  const TimeLimit limit(0.05);
  EXPECT_THAT([&] { database.Run("SELECT pg_sleep(600)"); }, ThrowsMessage<TimedOut>(HasSubstr("limit of 0.05 s")));
  EXPECT_THROW(database.Read("SELECT"), TimedOut);
}

TEST_F(Store, ATimeLimitHoldsOnlyInItsOwnScopeAndThread) {
  const auto timeout = [&] { return database.Run("SHOW statement_timeout")[0].Text("statement_timeout"); };
  {
    const TimeLimit limit(600);
    const TimeLimit no_other(0);
    EXPECT_EQ(timeout(), "10min");
    EXPECT_EQ(std::async(std::launch::async, timeout).get(), "0");
    EXPECT_EQ(timeout(), "10min");
  }
  EXPECT_EQ(timeout(), "0");
}

TEST_F(Store, MigratesOnceAndRefusesANewerSchema) {
  const std::int64_t applied = Count("migrations");
  Migrate(database);
  EXPECT_EQ(Count("migrations"), applied);

  database.Run("INSERT INTO migrations (number) VALUES (999)");
  EXPECT_THAT([&] { Migrate(database); }, ThrowsMessage<InputError>(HasSubstr("upgrade Roadweave")));
}

TEST_F(Store, ATokenIsKeptOnlyAsAHashAndWorksUntilItIsRevoked) {
  const Login bus = AddLogin(Role::kVehicle, "bus");
  EXPECT_EQ(Count(fmt::format("accounts WHERE accounts::text LIKE '%{}%'", bus.token.substr(3))), 0);
  EXPECT_FALSE(Authenticate(database, bus.token + "0"));
  EXPECT_THROW(AddAccount(database, Role::kVehicle, "bus"), InputError);

  RevokeAccount(database, Role::kVehicle, "bus");
  EXPECT_FALSE(Authenticate(database, bus.token));

  // It keeps its drives.
  EXPECT_EQ(AddLogin(Role::kVehicle, "bus").account.id, bus.account.id);
  EXPECT_FALSE(Authenticate(database, bus.token));
}

TEST_F(Store, ARestartDoesNotBringARevokedBuiltInTokenBack) {
  const std::string token = NewToken();
  SetBuiltInToken(database, Role::kAdmin, token);
  EXPECT_EQ(Authenticate(database, token)->role, Role::kAdmin);

  RevokeAccount(database, Role::kAdmin, "admin");
  SetBuiltInToken(database, Role::kAdmin, token);
  EXPECT_FALSE(Authenticate(database, token));
  EXPECT_THROW(SetBuiltInToken(database, Role::kAdmin, "secret"), InputError);
}

TEST_F(Store, BlobsAreReadWholeOrInPart) {
  const std::string key = NewBlobKey("things");
  blobs->Put(key, std::string_view("ab\0cd", 5));
  EXPECT_EQ(blobs->Get(key).size(), 5);
  EXPECT_EQ(blobs->GetPart(key, 3, 2), "cd");
  EXPECT_ANY_THROW(blobs->GetPart(key, 3, 3));
  EXPECT_THROW(blobs->Put("../outside", "x"), std::invalid_argument);

  blobs->Remove(key);
  blobs->Remove(key);
  EXPECT_ANY_THROW(blobs->Get(key));
}

}  // namespace
}  // namespace roadweave::store
