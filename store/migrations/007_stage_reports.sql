-- What a stage said of each of its results. A drive's warnings are written from these.
CREATE TABLE stage_reports (
  drive_id text NOT NULL REFERENCES drives ON DELETE CASCADE,
  -- As in mapping/findings/stage_version.h, or 'reading' for what the sender found in the drive's folder.
  stage    text NOT NULL,
  -- Of a segment or a stretch.
  number   integer NOT NULL,
  version  integer NOT NULL DEFAULT 0,
  -- A Findings message.
  findings bytea NOT NULL DEFAULT '',
  PRIMARY KEY (drive_id, stage, number)
);
CREATE INDEX ON stage_reports (stage, version);

-- The results that are stored already have version 0, and their findings were not kept.
INSERT INTO stage_reports (drive_id, stage, number)
SELECT drive_id, 'odometry', sequence FROM segments WHERE motion_blob IS NOT NULL AND cameras > 0
UNION ALL SELECT drive_id, 'strips', sequence FROM segments WHERE strips_blob IS NOT NULL
UNION ALL SELECT drive_id, 'poses', sequence FROM segments WHERE poses_final
UNION ALL SELECT drive_id, 'survey', sequence FROM surveys
UNION ALL SELECT drive_id, 'assessment', number FROM stretches;
