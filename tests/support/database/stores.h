#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "common/blob/blob_store.h"
#include "store/accounts.h"
#include "store/database.h"
#include "tests/support/files.h"

namespace roadweave::test {

// A new, migrated database and an empty blob store. The process starts one real PostgreSQL for all of them, so
// a folder of such tests should be ONE_PROCESS.
struct Stores {
  Stores();

  // An account with a new token.
  struct Login {
    store::Account account;
    std::string token;
  };
  Login AddLogin(store::Role role, const std::string& name);

  // The rows of a table, or of "TABLE WHERE ...".
  std::int64_t Count(const std::string& rows);

  ScratchFolder folder;
  std::string address;
  store::Database database{address};
  std::unique_ptr<BlobStore> blobs = OpenBlobStore(folder.path());
};

// Stops the process's PostgreSQL, calls `meanwhile`, and starts it again.
void WithDatabaseDown(const std::function<void()>& meanwhile);

}  // namespace roadweave::test
