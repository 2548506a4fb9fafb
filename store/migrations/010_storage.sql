-- What the blob store held when it was last listed: the kinds of blobs_in_use, and 'unused' and 'foreign'.
CREATE TABLE storage_kinds (
  kind  text PRIMARY KEY,
  bytes bigint NOT NULL
);

-- What was in use at the listings of the last week, of which the first in each hour is kept.
CREATE TABLE storage_history (
  listed_at  timestamptz PRIMARY KEY,
  used_bytes bigint NOT NULL
);

-- The least --keep-passes for which the segment and the passes beneath it have been considered for thinning.
ALTER TABLE segments ADD considered_for_passes integer NOT NULL DEFAULT 2147483647;
CREATE INDEX ON segments (considered_for_passes, start_time) WHERE poses_final AND strips_blob IS NOT NULL AND NOT thinned;
-- However often a road is driven, only the few passes that are kept stay in here.
CREATE INDEX ON segments USING gist (track) WHERE poses_final AND strips_blob IS NOT NULL AND NOT thinned;
