-- What each segment's cameras saw, laid along its lane: a Survey.
CREATE TABLE surveys (
  drive_id text NOT NULL,
  sequence integer NOT NULL,
  blob     text NOT NULL,
  PRIMARY KEY (drive_id, sequence),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments ON DELETE CASCADE
);

-- In the tables below, `message` is the record, and the other columns repeat what is searched for or drawn.
-- Times are Unix seconds.

-- The part of a drive that one job assesses, with the means of its sections. It is replaced whole.
CREATE TABLE stretches (
  id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  drive_id         text NOT NULL REFERENCES drives,
  number           integer NOT NULL,
  time             double precision NOT NULL,
  iri              real,
  rut_mm           real,
  cracking_percent real,
  shape            geometry NOT NULL,
  UNIQUE (drive_id, number)
);
CREATE INDEX ON stretches USING gist (shape);

-- Every drive's sections are kept, for their trend.
CREATE TABLE sections (
  id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  stretch_id       bigint NOT NULL REFERENCES stretches ON DELETE CASCADE,
  drive_id         text NOT NULL,
  time             double precision NOT NULL,
  -- A later drive measured the same road, in the same direction, at least as well.
  superseded       boolean NOT NULL DEFAULT false,
  iri              real,
  rut_mm           real,
  cracking_percent real,
  shape            geometry NOT NULL,
  message          bytea NOT NULL
);
CREATE INDEX ON sections (stretch_id);
CREATE INDEX ON sections (drive_id, time);
CREATE INDEX ON sections USING gist (shape);
-- So that the road ahead is found as fast on a bus route as on a road that was driven once.
CREATE INDEX ON sections USING gist (shape) WHERE NOT superseded;

CREATE TABLE markings (
  id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  -- The section beside its middle. It is current for as long as that is.
  section_id   bigint NOT NULL REFERENCES sections ON DELETE CASCADE,
  wear_percent real NOT NULL,
  shape        geometry NOT NULL,
  message      bytea NOT NULL
);
CREATE INDEX ON markings (section_id);
CREATE INDEX ON markings USING gist (shape);

-- A defect over all drives. It is made anew from its sightings and the sections around it whenever they change.
CREATE TABLE defects (
  id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  kind       text NOT NULL DEFAULT '',
  severity   text NOT NULL DEFAULT '',
  status     text NOT NULL DEFAULT '',
  urgency    double precision NOT NULL DEFAULT 0,
  depth_mm   real,
  -- Of the first and the last entry in its history.
  first_time double precision NOT NULL DEFAULT 0,
  last_time  double precision NOT NULL DEFAULT 0,
  shape      geometry NOT NULL,
  message    bytea NOT NULL DEFAULT ''
);
CREATE INDEX ON defects USING gist (shape);
CREATE INDEX ON defects (urgency DESC, id) WHERE status <> 'repaired';

-- A defect as one drive saw it.
CREATE TABLE sightings (
  defect_id  bigint NOT NULL REFERENCES defects,
  stretch_id bigint NOT NULL REFERENCES stretches ON DELETE CASCADE,
  drive_id   text NOT NULL,
  time       double precision NOT NULL,
  message    bytea NOT NULL,
  PRIMARY KEY (defect_id, stretch_id)
);
CREATE INDEX ON sightings (stretch_id);

-- The rule of mapping/condition/model/rating.h, for vector tiles. The limits are each metric's good and poor, in order.
CREATE FUNCTION rating_of(iri real, rut_mm real, cracking_percent real, limits double precision[]) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (
  SELECT CASE WHEN good = 3 THEN 'good'
              WHEN poor >= 2 THEN 'poor'
              WHEN good + missing < 3 AND poor + missing < 2 THEN 'fair' END
  FROM (SELECT count(*) FILTER (WHERE value < good_below) AS good, count(*) FILTER (WHERE value > poor_above) AS poor,
               3 - count(value) AS missing
        FROM (VALUES (iri, limits[1], limits[2]), (rut_mm, limits[3], limits[4]),
                     (cracking_percent, limits[5], limits[6])) AS metrics (value, good_below, poor_above)) AS counts);

-- What was mapped before there were surveys gets them now.
INSERT INTO jobs (kind, subject, pool, drive_ids)
SELECT 'survey', drive_id || '/' || sequence, 'reconstruction', ARRAY[drive_id]
FROM segments WHERE poses_final AND strips_blob IS NOT NULL;
