-- Vehicles take turns at the workers. A job is in the share of the account whose drives wait for it, or in share 0 if
-- those of several do.
CREATE FUNCTION share_of(drive_ids text[]) RETURNS bigint
LANGUAGE sql STABLE
RETURN (SELECT CASE WHEN min(account_id) = max(account_id) THEN min(account_id) ELSE 0 END
        FROM drives WHERE id = ANY (drive_ids));

ALTER TABLE jobs
  ADD share      bigint NOT NULL DEFAULT 0,
  -- Of a running job's attempt.
  ADD started_at timestamptz NOT NULL DEFAULT now(),
  -- Taking a job steps over the dead rows at the head of its share, so they must not pile up.
  SET (autovacuum_vacuum_scale_factor = 0.02);
DROP INDEX jobs_state_pool_due_at_id_idx;
UPDATE jobs SET share = share_of(drive_ids);
CREATE INDEX ON jobs (pool, share, due_at, id) WHERE state = 'queued';
CREATE INDEX ON jobs (state, due_at) WHERE state <> 'queued';

ALTER TABLE drives
  -- Corrections to what was uploaded: a Rig message, and seconds that are added to the frames' times.
  ADD rig           bytea,
  ADD time_offset_s double precision NOT NULL DEFAULT 0,
  -- The row goes once the map has been redrawn without it.
  ADD deleted       boolean NOT NULL DEFAULT false;
CREATE INDEX ON drives (id) WHERE deleted;

ALTER TABLE segments
  -- NULL once its raw frames have been kept for long enough.
  ALTER blob DROP NOT NULL,
  ADD added_at      timestamptz NOT NULL DEFAULT now(),
  -- What has been added to start_time and end_time.
  ADD time_offset_s double precision NOT NULL DEFAULT 0;
CREATE INDEX ON segments (added_at) WHERE blob IS NOT NULL;

-- The SegmentLogs of drives that were given a time offset, with the span of their readings in Unix seconds.
CREATE TABLE logs (
  drive_id   text NOT NULL,
  sequence   integer NOT NULL,
  first_time double precision NOT NULL,
  last_time  double precision NOT NULL,
  message    bytea NOT NULL,
  PRIMARY KEY (drive_id, sequence),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments ON DELETE CASCADE
);

-- One row: what the blob store held when it was last listed, and when to list it again.
CREATE TABLE storage (
  used_bytes  bigint NOT NULL,
  listed_at   timestamptz NOT NULL,
  due_at      timestamptz NOT NULL,
  -- From a backup. An older blob that the database does not know may be the only copy of a later upload.
  restored_at timestamptz
);
INSERT INTO storage VALUES (0, '-infinity', '-infinity');

-- Any other blob is removed in the end, so every column that names one must be here.
CREATE VIEW blobs_in_use AS
SELECT blob FROM chunks
UNION ALL SELECT blob FROM segments
UNION ALL SELECT motion_blob FROM segments
UNION ALL SELECT strips_blob FROM segments
UNION ALL SELECT poses_blob FROM segments
UNION ALL SELECT fused_blob FROM segments
UNION ALL SELECT blob FROM revisits
UNION ALL SELECT blob FROM surveys
UNION ALL SELECT blob FROM tiles
UNION ALL SELECT output FROM jobs WHERE state = 'running';
CREATE INDEX ON chunks (blob);
CREATE INDEX ON segments (blob);
CREATE INDEX ON segments (motion_blob);
CREATE INDEX ON segments (strips_blob);
CREATE INDEX ON segments (poses_blob);
CREATE INDEX ON segments (fused_blob);
CREATE INDEX ON revisits (blob);
CREATE INDEX ON surveys (blob);
