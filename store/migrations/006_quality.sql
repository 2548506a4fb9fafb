-- These repeat more of each message, for vector tiles. They are null in what an earlier release stored.
ALTER TABLE stretches ADD cracking_is_minimum boolean;
ALTER TABLE sections ADD cracking_is_minimum boolean, ADD quality text, ADD quality_reasons text, ADD seen_width_m real;
ALTER TABLE defects ADD sunk_mm real, ADD partly_seen boolean, ADD depth_is_minimum boolean, ADD quality_reasons text;

-- Within each severity, covers take a place between potholes and cracks; see UrgencyOf in mapping/condition/model/defect.h.
UPDATE defects SET urgency = urgency + floor(urgency / 2) + (kind = 'pothole')::integer;

-- The share cracked for rating_of, by the rule of mapping/condition/model/rating.h: null if a lower bound leaves it open.
CREATE FUNCTION rated_cracking(percent real, is_minimum boolean, limits double precision[]) RETURNS real
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_minimum IS NOT TRUE
              OR (percent < limits[5], percent > limits[6]) = (2 * percent < limits[5], 2 * percent > limits[6])
            THEN percent END;
