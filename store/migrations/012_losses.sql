-- Blobs that were found missing or damaged.
CREATE TABLE lost_blobs (
  blob        text PRIMARY KEY,
  error       text NOT NULL,
  -- Set once its remaking is asked for.
  repair_step integer
);

-- Those that still matter, with the first segment that uses each. OFFSET 0 makes the planner look each one up.
CREATE VIEW losses AS
SELECT lost_blobs.*, use.kind, use.drive_id, use.sequence
FROM lost_blobs, LATERAL (
  SELECT * FROM (SELECT * FROM blobs_in_use WHERE blob = lost_blobs.blob OFFSET 0) AS uses
  ORDER BY kind, sequence LIMIT 1) AS use;

-- Jobs that are queued later: once a lost blob that they met is back or replaced, or once the earlier steps of a repair
-- are done. The other columns are those of jobs.
CREATE TABLE held_jobs (
  blob        text,
  repair_step integer,
  kind        text NOT NULL,
  pool        text NOT NULL,
  subject     text NOT NULL,
  drive_id    text,
  number      integer,
  CHECK (num_nonnulls(blob, repair_step) = 1),
  UNIQUE (blob, kind, subject),
  UNIQUE (repair_step, kind, subject)
);
CREATE INDEX ON held_jobs (drive_id);

-- It was found in the blob store after a restore, so its name and its sender are unknown until that is heard again.
ALTER TABLE drives ADD recovered boolean NOT NULL DEFAULT false;
