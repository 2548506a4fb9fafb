-- The box around a shape, wider by some metres on each side.
CREATE FUNCTION widened(shape geometry, metres double precision) RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Envelope(ST_Expand(shape, metres / (110000 * greatest(cos(radians(ST_YMax(shape))), 0.05)), metres / 110000));
