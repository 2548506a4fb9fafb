#pragma once

#include "store/database.h"

// Each statement about a place has an index that finds just its rows. The planner cannot tell how few those are where
// most of the map is one road's earlier passes, and it keeps some plans that it made while the tables were small.
namespace roadweave::condition {

// Until the transaction ends. A plain index scan, unlike a bitmap scan, also clears the dead entries that it meets.
inline void InsistOnIndexes(store::Transaction& sql) {
  sql.Run("SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off");
}

inline void StopInsistingOnIndexes(store::Transaction& sql) {
  sql.Run("SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL enable_bitmapscan TO DEFAULT");
}

}  // namespace roadweave::condition
