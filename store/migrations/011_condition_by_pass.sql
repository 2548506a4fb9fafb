-- Recording a pass reads and writes as much on a bus route as on a road that was driven once.

ALTER TABLE stretches
  -- Whole seconds that hold the times of its sections and sightings.
  ADD period     numrange NOT NULL DEFAULT '(,)',
  -- All its sections are.
  ADD superseded boolean NOT NULL DEFAULT false,
  SET (autovacuum_vacuum_scale_factor = 0.02);
DROP INDEX stretches_shape_idx;
UPDATE stretches SET
  period = (SELECT numrange(floor(least(stretches.time, min(parts.time)))::numeric,
                            ceil(greatest(stretches.time, max(parts.time)))::numeric, '[]')
            FROM (SELECT time FROM sections WHERE stretch_id = stretches.id
                  UNION ALL SELECT time FROM sightings WHERE stretch_id = stretches.id) AS parts),
  superseded = NOT EXISTS (SELECT FROM sections WHERE stretch_id = stretches.id AND NOT sections.superseded);
-- Finds the passes over a place since some time, and reads none of the earlier ones.
CREATE INDEX ON stretches USING gist (shape, period);
CREATE INDEX ON stretches USING gist (shape) WHERE NOT superseded;
-- The map's bounds.
CREATE INDEX ON stretches (ST_XMin(shape));
CREATE INDEX ON stretches (ST_YMin(shape));
CREATE INDEX ON stretches (ST_XMax(shape));
CREATE INDEX ON stretches (ST_YMax(shape));

-- See mapping/condition/history/superseding.h. A section that has no `superseded_by` is judged anew by the next pass
-- near it: so are those of an earlier release, and those that lose it when a stretch is replaced.
ALTER TABLE sections
  ADD superseded_by bigint REFERENCES stretches ON DELETE SET NULL,
  -- That stretch runs over all of it.
  ADD covered       boolean NOT NULL DEFAULT false,
  -- Every pass leaves dead rows in the partial indexes, which are small otherwise.
  SET (autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX ON sections (superseded_by) WHERE superseded_by IS NOT NULL;
CREATE INDEX ON sections USING gist (shape) WHERE superseded_by IS NULL OR NOT covered;

-- As its section is.
ALTER TABLE markings ADD superseded boolean NOT NULL DEFAULT false;
UPDATE markings SET superseded = true FROM sections WHERE sections.id = section_id AND sections.superseded;
CREATE INDEX ON markings USING gist (shape) WHERE NOT superseded;

-- A defect's sightings are looked up by time, and the primary key would lead the planner to read them all.
ALTER TABLE sightings DROP CONSTRAINT sightings_pkey, ADD PRIMARY KEY (stretch_id, defect_id);
DROP INDEX sightings_stretch_id_idx;
CREATE INDEX ON sightings (defect_id, time);

-- A defect's history, an entry a row. A defect of an earlier release has its history in its own message instead, until
-- the next pass near it.
CREATE TABLE visits (
  defect_id bigint NOT NULL REFERENCES defects ON DELETE CASCADE,
  time      double precision NOT NULL,
  -- Orders those of one time.
  number    integer NOT NULL,
  -- The HistoryState after it; see mapping/condition/history/history.h. A sighting is named by its stretch.
  status    text NOT NULL,
  locator   bigint NOT NULL,
  latest    bigint NOT NULL,
  baseline  bigint,
  -- A DefectRecord with only this entry.
  message   bytea NOT NULL,
  PRIMARY KEY (defect_id, time, number)
);

-- A defect's whole DefectRecord. Protobuf reads messages that are joined end to end as one.
CREATE FUNCTION with_history(defect bigint, own_message bytea) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN own_message ||
       (SELECT coalesce(string_agg(message, ''::bytea ORDER BY time, number), '') FROM visits WHERE defect_id = defect);

-- Whether a shape meets a box of west, south, east and north, which may cross the 180th meridian. Any meets NULL.
CREATE FUNCTION meets_box(shape geometry, box double precision[]) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN box IS NULL
    OR box[1] <= box[3] AND ST_Intersects(shape, ST_MakeEnvelope(box[1], box[2], box[3], box[4], 4326))
    OR box[1] > box[3] AND (ST_Intersects(shape, ST_MakeEnvelope(box[1], box[2], 180, box[4], 4326))
                         OR ST_Intersects(shape, ST_MakeEnvelope(-180, box[2], box[3], box[4], 4326)));
