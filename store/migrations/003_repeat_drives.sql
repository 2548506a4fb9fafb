ALTER TABLE segments
  -- In the blob of its strips.
  ADD sketches_offset bigint,
  ADD sketches_size   bigint,
  ADD fine            boolean NOT NULL DEFAULT false,
  -- Its final poses as fusion gave them. The poses_ columns are the same until repeat drives correct them.
  ADD fused_blob      text,
  ADD fused_offset    bigint,
  ADD fused_size      bigint,
  ADD fused_sha256    text,
  ADD sigma_m         double precision;
UPDATE segments SET (fused_blob, fused_offset, fused_size, fused_sha256) = (poses_blob, poses_offset, poses_size, poses_sha256)
WHERE poses_final;

-- A row for each earlier segment in which a segment's asphalt was found. Those of one segment share a blob.
CREATE TABLE revisits (
  drive_id     text NOT NULL,
  sequence     integer NOT NULL,
  blob         text NOT NULL,
  spots_offset bigint NOT NULL,
  spots_size   bigint NOT NULL,
  PRIMARY KEY (drive_id, sequence, spots_offset),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments ON DELETE CASCADE
);

-- As ST_DWithin in metres, but able to use an index on the first geometry.
CREATE FUNCTION is_near(sought geometry, place geometry, metres double precision) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN sought && ST_Expand(place, metres / (110000 * greatest(cos(radians(ST_YMax(place))), 0.05)))
   AND ST_DWithin(sought::geography, place::geography, metres, false);

-- It now counts strips as well as motions.
ALTER TABLE windows RENAME motions TO inputs;

-- The map as it was at the end of each day. What was drawn before this migration lies beneath every day.
ALTER TABLE block_segments ADD day date NOT NULL DEFAULT '1970-01-01';
ALTER TABLE tiles ADD day date NOT NULL DEFAULT '1970-01-01', DROP CONSTRAINT tiles_pkey, ADD PRIMARY KEY (z, x, y, day);
UPDATE jobs SET subject = subject || '@1970-01-01' WHERE kind IN ('render', 'overview');
