-- Tiles are drawn when they are asked for, and a row of `tiles` becomes an overlay: what one segment, or the drives of
-- one period, add to a tile. The stored pictures go, and the map is drawn anew from strips, the latest road first.
INSERT INTO garbage (blob) SELECT DISTINCT blob FROM tiles ON CONFLICT DO NOTHING;
TRUNCATE tiles;
DELETE FROM jobs WHERE kind IN ('render', 'overview');
INSERT INTO jobs (kind, pool, subject, drive_id, number, drive_ids, share)
SELECT 'place', 'reconstruction', drive_id || '/' || sequence, drive_id, sequence, ARRAY[drive_id],
       share_of(ARRAY[drive_id])
FROM segments WHERE (drive_id, sequence) IN (SELECT drive_id, sequence FROM block_segments) ORDER BY start_time DESC
ON CONFLICT DO NOTHING;
DROP TABLE block_segments;

ALTER TABLE tiles DROP CONSTRAINT tiles_pkey, DROP day, DROP footprint;
ALTER TABLE tiles
  ADD id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  -- Its place in the tile's stack, in Unix seconds: the start of its segment, or of its period's last day.
  ADD time           double precision NOT NULL,
  ADD day            date GENERATED ALWAYS AS (DATE '1970-01-01' + floor(time / 86400)::integer) STORED,
  -- The length of its period. A longer one lies on top of those that it was merged from.
  ADD days           smallint NOT NULL DEFAULT 1,
  -- The time of an overlay by which it is wholly covered. One that is too late costs only time.
  ADD hidden_at      double precision NOT NULL DEFAULT 'infinity',
  -- Which of the tile's pixels it has, and the box around them in degrees.
  ADD mask           bytea NOT NULL,
  ADD west           double precision NOT NULL,
  ADD south          double precision NOT NULL,
  ADD east           double precision NOT NULL,
  ADD north          double precision NOT NULL,
  -- Only a segment's overlays have these. They outlast a withdrawn segment until a place job has taken it off the map.
  ADD drive_id       text,
  ADD sequence       integer,
  ADD outline_offset bigint,
  ADD outline_size   integer,
  ADD strips_blob    text;
CREATE INDEX ON tiles (z, x, y, time);
CREATE INDEX ON tiles (z, x, y, hidden_at, time);
CREATE INDEX ON tiles (drive_id, sequence) WHERE drive_id IS NOT NULL;
CREATE INDEX ON tiles (strips_blob) WHERE strips_blob IS NOT NULL;

-- Strips that were replaced stay in use until their segment has been placed again.
CREATE OR REPLACE VIEW blobs_in_use AS
SELECT * FROM (
  SELECT blob, 'chunks' AS kind, drive_id, sequence FROM chunks
  UNION ALL SELECT blob, 'frames', drive_id, sequence FROM segments
  UNION ALL SELECT motion_blob, 'motion', drive_id, sequence FROM segments
  UNION ALL SELECT strips_blob, 'strips', drive_id, sequence FROM segments
  UNION ALL SELECT poses_blob, 'poses', drive_id, sequence FROM segments
  UNION ALL SELECT fused_blob, 'poses', drive_id, sequence FROM segments
  UNION ALL SELECT survey_poses_blob, 'poses', drive_id, sequence FROM segments
  UNION ALL SELECT blob, 'revisits', drive_id, sequence FROM revisits
  UNION ALL SELECT survey_blob, 'survey', drive_id, sequence FROM segments
  UNION ALL SELECT blob, 'survey', drive_id, sequence FROM surveys
  UNION ALL SELECT blob, 'tiles', drive_id, sequence FROM tiles
  UNION ALL SELECT strips_blob, 'strips', drive_id, sequence FROM tiles
  UNION ALL SELECT output, 'output', NULL::text, NULL::integer FROM jobs WHERE state = 'running') AS named
WHERE blob IS NOT NULL;
