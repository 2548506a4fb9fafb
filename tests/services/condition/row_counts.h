#pragma once

#include <cstdint>

#include "store/database.h"

namespace roadweave::condition {

// What PostgreSQL has counted for a transaction's connection, in all our tables. Entries of indexes count as rows read.
struct RowCounts {
  std::int64_t read = 0;
  std::int64_t written = 0;

  static RowCounts In(store::Transaction& sql) {
    const store::Row row = *sql.Find(R"(
        SELECT sum(pg_stat_get_xact_tuples_returned(oid)) AS read,
               sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid) +
                   pg_stat_get_xact_tuples_deleted(oid)) AS written
        FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relname !~ '^spatial_ref_sys')");
    return {row.Integer("read"), row.Integer("written")};
  }
};

}  // namespace roadweave::condition
