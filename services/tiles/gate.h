#pragma once

#include "services/tiles/recent.h"
#include "services/tiles/routes.h"
#include "store/accounts.h"

namespace roadweave::tiles {

// Decides who may read what.
class Gate {
 public:
  Gate(store::Database& database, bool public_read, std::chrono::milliseconds fresh_for);

  // Throws a Problem unless the request's token allows the access.
  void Admit(const http::Request& request, Access access);
  // The same from memory alone, so false may only mean that the token has not been seen lately.
  bool AdmitsAtOnce(const http::Request& request, Access access);
  // Whose allowance the request is counted against: its token's if that has been found valid, or else its address's.
  std::string CallerOf(const http::Request& request);

 private:
  bool IsOpen(Access access) const { return access == Access::kAnyone || (access == Access::kMap && public_read_); }

  store::Database& database_;
  bool public_read_;
  // By token.
  Recent<store::Role> roles_;
};

}  // namespace roadweave::tiles
