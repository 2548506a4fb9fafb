-- The box around a shape, wider by some metres on each side.
CREATE FUNCTION widened(shape geometry, metres double precision) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Envelope(ST_Expand(shape, metres / (110000 * greatest(cos(radians(ST_YMax(shape))), 0.05)), metres / 110000));

-- What a job is about, if that is a drive or a numbered part of one. `subject` stays as its label.
ALTER TABLE jobs ADD drive_id text, ADD number integer;
UPDATE jobs SET drive_id = split_part(subject, '/', 1), number = nullif(split_part(subject, '/', 2), '')::integer
WHERE kind NOT IN ('render', 'overview');
CREATE INDEX ON jobs (drive_id, kind, number);

ALTER TABLE segments
  -- Other passes are fitted to it, and move it no more.
  ADD settled             boolean NOT NULL DEFAULT false,
  -- When it is next fused, the passes beside it may move again.
  ADD unsettles           boolean NOT NULL DEFAULT false,
  -- It is not on the map by its poses yet, since alignment is about to move it.
  ADD awaits_alignment    boolean NOT NULL DEFAULT false,
  -- Its strips have lost detail, and must not be surveyed again.
  ADD thinned             boolean NOT NULL DEFAULT false,
  -- Its Survey as it was made, and the poses with which it was. The table of surveys has it as it lies now.
  ADD survey_blob         text,
  ADD survey_poses_blob   text,
  ADD survey_poses_offset bigint,
  ADD survey_poses_size   bigint;
CREATE INDEX ON segments (survey_blob);
CREATE INDEX ON segments (survey_poses_blob);
CREATE INDEX ON segments USING gist (track) WHERE fine AND poses_final AND NOT settled;

-- Release 0.1.0 surveyed by the aligned poses, after each placing. A survey that is due is made anew.
WITH due AS (DELETE FROM jobs WHERE kind = 'survey' RETURNING drive_id, number, drive_ids)
INSERT INTO jobs (kind, pool, subject, drive_id, number, drive_ids, share)
SELECT DISTINCT ON (drive_id, number) 'survey', 'reconstruction', drive_id || '/' || number, drive_id, number, drive_ids,
       share_of(drive_ids)
FROM (SELECT * FROM due UNION SELECT drive_id, number, drive_ids FROM jobs WHERE kind = 'place') AS wanted
ON CONFLICT DO NOTHING;
UPDATE segments SET (survey_blob, survey_poses_blob, survey_poses_offset, survey_poses_size) =
                    (surveys.blob, poses_blob, poses_offset, poses_size)
FROM surveys WHERE (surveys.drive_id, surveys.sequence) = (segments.drive_id, segments.sequence)
  AND NOT EXISTS (SELECT FROM jobs WHERE (drive_id, kind, number) = (segments.drive_id, 'survey', segments.sequence));

-- The cells of a grid of about 28 m that come within some metres of a track's points.
CREATE FUNCTION cells_near(track geometry, metres double precision) RETURNS TABLE (x integer, y integer)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 10
BEGIN ATOMIC
  SELECT DISTINCT x, y FROM ST_DumpPoints(track) AS point, widened(point.geom, metres) AS box,
    generate_series(floor(4000 * ST_XMin(box))::integer, floor(4000 * ST_XMax(box))::integer) AS x,
    generate_series(floor(4000 * ST_YMin(box))::integer, floor(4000 * ST_YMax(box))::integer) AS y;
END;

-- Of a track's direction, from 0 to 3.
CREATE FUNCTION quadrant_of(track geometry) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(floor(ST_Azimuth(ST_StartPoint(track), ST_EndPoint(track)) * 2 / pi())::integer & 3, 0);

-- Segments by place and time, so that the passes nearest in time are found without reading the others. The direction
-- is part of the key, so that a busy lane does not crowd out the one beside it.
CREATE TABLE track_cells (
  x          integer NOT NULL,
  y          integer NOT NULL,
  fine       boolean NOT NULL,
  quadrant   integer NOT NULL,
  start_time double precision NOT NULL,
  drive_id   text NOT NULL,
  sequence   integer NOT NULL,
  PRIMARY KEY (x, y, fine, quadrant, start_time, drive_id, sequence),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments ON DELETE CASCADE
);
CREATE INDEX ON track_cells (drive_id, sequence);
INSERT INTO track_cells
SELECT x, y, fine, quadrant_of(track), coalesce(start_time, 0), drive_id, sequence
FROM segments, cells_near(track, 0) WHERE poses_final AND strips_blob IS NOT NULL;

-- The segments in which a segment's asphalt was looked for. What was found is in the table of revisits.
CREATE TABLE comparisons (
  drive_id       text NOT NULL,
  sequence       integer NOT NULL,
  other_drive_id text NOT NULL,
  other_sequence integer NOT NULL,
  PRIMARY KEY (drive_id, sequence, other_drive_id, other_sequence),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments ON DELETE CASCADE
);
CREATE INDEX ON comparisons (other_drive_id, other_sequence);
-- Stored ties do not say whom they are with. It was among the latest segments nearby, and a few too many do no harm.
INSERT INTO comparisons
SELECT own.drive_id, own.sequence, earlier.* FROM segments AS own, LATERAL (
  SELECT drive_id, sequence FROM segments AS other
  WHERE is_near(other.track, own.track, 20) AND fine AND poses_final
    AND (start_time, drive_id, sequence) < (own.start_time, own.drive_id, own.sequence)
  ORDER BY start_time DESC LIMIT 20) AS earlier
WHERE EXISTS (SELECT FROM revisits WHERE (drive_id, sequence) = (own.drive_id, own.sequence))
   OR EXISTS (SELECT FROM jobs WHERE (drive_id, kind, number) = (own.drive_id, 'revisit', own.sequence));

-- Any other blob is removed in the end, so every column that names one must be here. Several rows may name one blob.
DROP VIEW blobs_in_use;
CREATE VIEW blobs_in_use AS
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
  UNION ALL SELECT blob, 'tiles', NULL::text, NULL::integer FROM tiles
  UNION ALL SELECT output, 'output', NULL::text, NULL::integer FROM jobs WHERE state = 'running') AS named
WHERE blob IS NOT NULL;
