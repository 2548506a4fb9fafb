openapi: 3.0.3
info:
  title: Roadweave
  version: "1"
  description: >-
    The map of road surfaces, their condition, and the fleet that measures them. Times are Unix seconds, positions are
    WGS 84 degrees, and null means not measured. Every answer has an ETag and honours If-None-Match.
    A parameter marked x-filter narrows the answer, and is refused with status 400 by a route that lacks it. Where it
    names a property, it keeps the items that have one of the given values, or at least the given value, and not null.
  license: {name: Apache-2.0}
servers: [{url: /}]
security: [{bearer: []}, {query: []}]

paths:
  /v1/tiles/{layer}.json:
    get:
      summary: A layer's TileJSON 3.0
      parameters: [{$ref: "#/components/parameters/layer"}, {$ref: "#/components/parameters/date"}]
      responses:
        "200": {description: The layer, content: {application/json: {schema: {$ref: "#/components/schemas/TileJson"}}}}
        default: &problem {$ref: "#/components/responses/Problem"}
  /v1/tiles/{layer}/{z}/{x}/{y}.{format}:
    get:
      summary: A 512-pixel Web Mercator tile
      description: Ortho and relief come as png or webp, and elevation as tif, in float32 metres.
      parameters:
        - {$ref: "#/components/parameters/layer"}
        - &z {name: z, in: path, required: true, schema: {type: integer, minimum: 0, maximum: 30}, example: 0}
        - &x {name: x, in: path, required: true, schema: {type: integer, minimum: 0}, example: 0}
        - &y {name: "y", in: path, required: true, schema: {type: integer, minimum: 0}, example: 0}
        - {name: format, in: path, required: true, schema: {type: string, enum: [png, webp, tif]}, example: png}
        - {$ref: "#/components/parameters/date"}
      responses:
        "200": {description: The tile, content: {image/png: {}, image/webp: {}, image/tiff: {}}}
        "204": {description: There is no road in it}
        default: *problem
  /v1/wmts:
    get: &wmts
      summary: WMTS 1.0.0 capabilities
      parameters: [{$ref: "#/components/parameters/date"}]
      responses:
        "200": {description: The raster layers, content: {application/xml: {}}}
        default: *problem
  /v1/wmts/1.0.0/WMTSCapabilities.xml:
    get: *wmts

  /v1/tiles/roads.json:
    get:
      summary: The TileJSON 3.0 of the vector tiles, which passes the limits on to them
      parameters:
        - &iriLimits
          name: iri_limits
          in: query
          description: Roughness in m/km is good below the first and poor above the second
          schema: {type: string, default: "1.5,2.68"}
        - &rutLimits {name: rut_limits, in: query, description: "Likewise, in mm", schema: {type: string, default: "5.08,10.16"}}
        - &crackingLimits {name: cracking_limits, in: query, description: "Likewise, in per cent", schema: {type: string, default: "5,20"}}
      responses:
        "200": {description: The layer, content: {application/json: {schema: {type: object}}}}
        default: *problem
  /v1/tiles/roads/{z}/{x}/{y}.mvt:
    get:
      summary: A vector tile of coverage, condition, markings and defects
      parameters: [*z, *x, *y, *iriLimits, *rutLimits, *crackingLimits]
      responses:
        "200": {description: The tile, content: {application/vnd.mapbox-vector-tile: {}}}
        "204": {description: There is no road in it}
        default: *problem
  /v1/condition:
    get:
      summary: Sections of 10 m; the current ones, unless a drive or a period is given
      parameters:
        - &bbox {$ref: "#/components/parameters/bbox"}
        - &period {$ref: "#/components/parameters/datetime"}
        - &ofDrive {$ref: "#/components/parameters/drive"}
        - &road {$ref: "#/components/parameters/road"}
        - &rating {$ref: "#/components/parameters/rating"}
        - &quality {$ref: "#/components/parameters/quality"}
        - &minIri {$ref: "#/components/parameters/min_iri"}
        - &minRut {$ref: "#/components/parameters/min_rut_mm"}
        - &minCracking {$ref: "#/components/parameters/min_cracking_percent"}
        - &featureLimit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
        - &afterFeature {name: after, in: query, description: As the link to the next page gives it, schema: {type: integer}}
        - *iriLimits
        - *rutLimits
        - *crackingLimits
      responses:
        "200": {description: A page, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Sections"}}}}
        default: *problem
  /v1/condition/{id}:
    get:
      summary: One section, with the trend of every drive over it
      parameters: [&id {name: id, in: path, required: true, schema: {type: integer}}, *iriLimits, *rutLimits, *crackingLimits]
      responses:
        "200": {description: The section, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Section"}}}}
        default: *problem
  /v1/defects:
    get:
      summary: Potholes, covers and cracks, each with its history
      parameters:
        - *bbox
        - *period
        - *ofDrive
        - *road
        - &kind {$ref: "#/components/parameters/kind"}
        - &pattern {$ref: "#/components/parameters/pattern"}
        - &status {$ref: "#/components/parameters/status"}
        - &severity {$ref: "#/components/parameters/severity"}
        - &minSeverity {$ref: "#/components/parameters/min_severity"}
        - &minDepth {$ref: "#/components/parameters/min_depth_mm"}
        - &minLength {$ref: "#/components/parameters/min_length_m"}
        - &minArea {$ref: "#/components/parameters/min_area_m2"}
        - *featureLimit
        - *afterFeature
      responses:
        "200": {description: A page, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Defects"}}}}
        default: *problem
  /v1/defects/{id}:
    get:
      summary: One defect
      parameters: [*id]
      responses:
        "200": {description: The defect, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Defect"}}}}
        default: *problem
  /v1/markings:
    get:
      summary: Road paint, with its wear
      parameters:
        - *bbox
        - *period
        - *ofDrive
        - *road
        - *minArea
        - {$ref: "#/components/parameters/min_wear_percent"}
        - *featureLimit
        - *afterFeature
      responses: &features
        "200": {description: A page, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Features"}}}}
        default: *problem
  /v1/changes:
    get:
      summary: The defects and sections that differ between the ends of two days
      parameters:
        - {name: from, in: query, required: true, x-filter: true, schema: {type: string, format: date}, example: "2024-05-01"}
        - {name: to, in: query, required: true, x-filter: true, schema: {type: string, format: date}, example: "2024-06-01"}
        - *bbox
        - *road
        - name: change
          in: query
          x-filter: {property: change}
          explode: false
          schema: {type: array, items: {type: string, enum: [appeared, grew, repaired, worsened, improved]}}
        - name: kind
          in: query
          x-filter: {property: kind}
          explode: false
          schema: {type: array, items: {type: string, enum: [pothole, cover, crack, section]}}
        - *pattern
        - *status
        - *severity
        - *minSeverity
        - *minDepth
        - *minLength
        - *minArea
        - *rating
        - *quality
        - *minIri
        - *minRut
        - *minCracking
        - *featureLimit
        - *afterFeature
        - *iriLimits
        - *rutLimits
        - *crackingLimits
      responses: *features
  /v1/repairs.{format}:
    get:
      summary: The defects that are not repaired, worst first
      parameters:
        - {name: format, in: path, required: true, schema: {type: string, enum: [csv, geojson]}, example: csv}
        - *bbox
        - *period
        - *ofDrive
        - *road
        - *kind
        - *pattern
        - *status
        - name: severity
          in: query
          description: Here the least that is wanted, as min_severity
          x-filter: {least: severity}
          schema: &severities {type: string, enum: [low, medium, high]}
        - *minSeverity
        - *minDepth
        - *minLength
        - *minArea
        - *featureLimit
        - *afterFeature
      responses:
        "200": {description: A page, content: {text/csv: {}, application/geo+json: {}}}
        default: *problem
  /v1/ahead:
    get:
      summary: The profile and the defects of a vehicle's own road and direction
      parameters:
        - {name: lat, in: query, required: true, schema: {type: number}, example: 48.2}
        - {name: lon, in: query, required: true, schema: {type: number}, example: 11.4}
        - {name: heading, in: query, required: true, description: Clockwise from true north, schema: {type: number}, example: 60}
        - {name: distance, in: query, schema: {type: number, minimum: 1, maximum: 2000, default: 200}}
        - &height {name: height, in: query, description: "Above sea level, to choose between stacked roads", schema: {type: number}}
      responses:
        "200":
          description: As much of the road as is known
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  length_m: {type: number}
                  step_m: {type: number}
                  path: {type: array, items: {type: array, items: {type: number}}}
                  left_m: &heights {type: array, items: {type: number, nullable: true}}
                  centre_m: *heights
                  right_m: *heights
                  sections: {type: array, items: {type: object, required: [from_m, to_m, id]}}
                  defects: {type: array, items: {type: object, required: [distance_m, left_m, id, kind, severity]}}
        default: *problem
  /v1/profile:
    post:
      summary: Heights along a line of up to 2 km
      parameters:
        - {name: step, in: query, description: Metres between heights, schema: {type: number, minimum: 0.001}}
        - *height
        - *period
      requestBody:
        required: true
        content:
          application/geo+json:
            schema: {type: object, description: "A LineString, or a Feature with one"}
            example: {type: LineString, coordinates: [[11.4, 48.2], [11.4001, 48.20004]]}
      responses:
        "200":
          description: Heights compare only within a run
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  length_m: {type: number}
                  step_m: {type: number}
                  heights_m: *heights
                  runs: {type: array, items: {type: object, required: [from_m, to_m, time, fine, poor]}}
        default: *problem

  /v1/ogc:
    get:
      summary: The landing page of OGC API Features
      responses: &linked
        "200":
          description: As the standard has it
          content: {application/json: {schema: {type: object, required: [links]}}}
        default: *problem
  /v1/ogc/conformance:
    get:
      summary: The parts of the standard that are followed
      responses:
        "200": {description: Their names, content: {application/json: {schema: {type: object, required: [conformsTo]}}}}
        default: *problem
  /v1/ogc/collections:
    get: {summary: The collections, responses: *linked}
  /v1/ogc/collections/{collection}:
    get:
      summary: One collection
      parameters:
        - &collection {name: collection, in: path, required: true, schema: {type: string, enum: [defects, sections]}, example: defects}
      responses: *linked
  /v1/ogc/collections/{collection}/items:
    get:
      summary: The features of /v1/defects or /v1/condition
      description: Each collection takes the filters of its own route, and refuses the other's.
      parameters: [*collection, *bbox, *period, *ofDrive, *road, *kind, *pattern, *status, *severity, *minSeverity,
                   *minDepth, *minLength, *minArea, *rating, *quality, *minIri, *minRut, *minCracking, *featureLimit,
                   *afterFeature]
      responses:
        "200":
          description: A page
          content: {application/geo+json: {schema: {type: object, required: [type, features, links, numberReturned]}}}
        default: *problem
  /v1/ogc/collections/{collection}/items/{id}:
    get:
      summary: One feature
      parameters: [*collection, *id]
      responses:
        "200": {description: The feature, content: {application/geo+json: {schema: {$ref: "#/components/schemas/Feature"}}}}
        default: *problem

  /v1/drives:
    get:
      summary: Drives, newest first
      parameters:
        - {$ref: "#/components/parameters/datetime"}
        - {$ref: "#/components/parameters/state"}
        - {$ref: "#/components/parameters/vehicle"}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 50}}
        - {name: before, in: query, description: As the link to the next page gives it, schema: {type: integer}}
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  drives: {type: array, items: {$ref: "#/components/schemas/Drive"}}
                  next: &next {type: string, nullable: true, description: A link to the next page}
        default: *problem
  /v1/drives/{drive}:
    get:
      summary: One drive
      parameters: [&drive {name: drive, in: path, required: true, schema: {type: string}}]
      responses:
        "200": {description: The drive, content: {application/json: {schema: {$ref: "#/components/schemas/Drive"}}}}
        default: *problem
  /v1/drives/{drive}/trajectory.csv:
    get:
      summary: The vehicle's poses
      parameters: [*drive]
      responses:
        "200":
          description: As `roadweave process` writes them
          headers: {Roadweave-Track: {schema: {type: string, enum: [provisional, final]}}}
          content: {text/csv: {}}
        default: *problem
  /v1/vehicles:
    get:
      summary: Vehicles, with what each last reported
      parameters:
        - &after {name: after, in: query, description: As the link to the next page gives it, schema: {type: integer}}
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  vehicles: {type: array, items: {$ref: "#/components/schemas/Vehicle"}}
                  next: *next
        default: *problem

  /openapi.json:
    get:
      summary: This document
      security: []
      responses: {"200": {description: OpenAPI 3.0, content: {application/json: {}}}}
  /healthz:
    get:
      summary: Whether the process is alive
      security: []
      responses: {"200": {description: It is, content: {text/plain: {}}}}
  /readyz:
    get:
      summary: Whether it can do its work; under `roadweave up`, whether every service can
      security: []
      responses: {"200": {description: It can, content: {text/plain: {}}}, default: *problem}
  /metrics:
    get:
      summary: Prometheus metrics
      security: []
      responses: {"200": {description: In the text format, content: {text/plain: {}}}}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    query: {type: apiKey, in: query, name: token}

  parameters:
    layer: {name: layer, in: path, required: true, schema: {type: string, enum: [ortho, relief, elevation]}, example: ortho}
    date:
      name: date
      in: query
      x-filter: true
      description: The map as it was at the end of this day, in UTC
      schema: {type: string, format: date}
    datetime:
      name: datetime
      in: query
      x-filter: true
      description: A day or an RFC 3339 time, or two as START/END with .. for no limit
      schema: {type: string}
      example: 2000-01-01/..
    bbox: {name: bbox, in: query, description: "West, south, east and north, joined by commas", x-filter: true, schema: {type: string}}
    drive: {name: drive, in: query, description: Only what this drive saw, x-filter: true, schema: {type: string}}
    road: {name: road, in: query, description: Its whole name, x-filter: {property: road}, schema: {type: string}}
    vehicle: {name: vehicle, in: query, description: Its whole name, x-filter: {property: vehicle}, schema: {type: string}}
    state:
      name: state
      in: query
      x-filter: {property: state}
      explode: false
      schema: {type: array, items: &states {type: string, enum: [receiving, processing, done, failed]}}
    kind:
      name: kind
      in: query
      x-filter: {property: kind}
      explode: false
      schema: {type: array, items: &kinds {type: string, enum: [pothole, cover, crack]}}
    pattern:
      name: pattern
      in: query
      x-filter: {property: pattern}
      explode: false
      schema: {type: array, items: &patterns {type: string, enum: [longitudinal, transverse, alligator]}}
    status:
      name: status
      in: query
      description: Open stands for all but repaired
      x-filter: {property: status, groups: {open: [new, stable, growing]}}
      explode: false
      schema: {type: array, items: {type: string, enum: [open, new, stable, growing, repaired]}}
    severity:
      name: severity
      in: query
      x-filter: {property: severity}
      explode: false
      schema: {type: array, items: *severities}
    rating:
      name: rating
      in: query
      x-filter: {property: rating}
      explode: false
      schema: {type: array, items: {type: string, enum: [good, fair, poor]}}
    quality:
      name: quality
      in: query
      x-filter: {property: quality}
      explode: false
      schema: {type: array, items: {type: string, enum: [good, poor]}}
    min_severity: {name: min_severity, in: query, x-filter: {least: severity}, schema: *severities}
    min_depth_mm: {name: min_depth_mm, in: query, x-filter: {least: depth_mm}, schema: &least {type: number, minimum: 0}}
    min_length_m: {name: min_length_m, in: query, x-filter: {least: length_m}, schema: *least}
    min_area_m2: {name: min_area_m2, in: query, x-filter: {least: area_m2}, schema: *least}
    min_iri: {name: min_iri, in: query, x-filter: {least: iri}, schema: *least}
    min_rut_mm: {name: min_rut_mm, in: query, x-filter: {least: rut_mm}, schema: *least}
    min_cracking_percent: {name: min_cracking_percent, in: query, x-filter: {least: cracking_percent}, schema: *least}
    min_wear_percent: {name: min_wear_percent, in: query, x-filter: {least: wear_percent}, schema: *least}

  responses:
    Problem:
      description: What is wrong and what to do, as in RFC 9457
      content:
        application/problem+json:
          schema:
            type: object
            required: [status, detail]
            properties: {type: &text {type: string}, title: *text, status: &count {type: integer}, detail: *text}

  schemas:
    TileJson:
      type: object
      required: [tilejson, tiles, minzoom, maxzoom]
      properties:
        tilejson: *text
        tiles: {type: array, items: *text}
        minzoom: *count
        maxzoom: *count
        bounds: {type: array, items: &number {type: number}, description: Absent while the map is empty}
        data_version: {type: string, description: Changes whenever any tile does}
        dates: {type: array, items: *text, description: The days on which road was mapped}
    Feature: &feature {type: object, required: [type, id, properties, geometry]}
    Features: &page
      type: object
      required: [type, features, next]
      properties:
        type: {type: string, enum: [FeatureCollection]}
        features: {type: array, items: *feature}
        next: *next
    Sections:
      allOf: [*page, {properties: {features: {type: array, items: {$ref: "#/components/schemas/Section"}}}}]
    Defects:
      allOf: [*page, {properties: {features: {type: array, items: {$ref: "#/components/schemas/Defect"}}}}]
    Section:
      allOf: [*feature, {properties: {properties: {$ref: "#/components/schemas/SectionProperties"}}}]
    Defect:
      allOf: [*feature, {properties: {properties: {$ref: "#/components/schemas/DefectProperties"}}}]
    SectionProperties:
      type: object
      additionalProperties: false
      required: [time, length_m, rating, quality, quality_reasons, seen_width_m]
      properties:
        time: *number
        start_time: *number
        end_time: *number
        road: &label {type: string, nullable: true}
        road_distance_m: &measure {type: number, nullable: true}
        length_m: *number
        iri: {type: number, nullable: true, description: "Roughness in m/km: the mean of the wheel paths that were measured"}
        iri_left: *measure
        iri_right: *measure
        iri_centre: *measure
        iri_100m_left: *measure
        iri_100m_right: *measure
        rut_mm: *measure
        rut_left_mm: *measure
        rut_right_mm: *measure
        cracking_percent: *measure
        cracking_is_minimum: {type: boolean, nullable: true, description: "Too little of the lane was seen, so more may be cracked"}
        grade_percent: *measure
        relative_crossfall_percent: *measure
        rating: &rated {type: string, nullable: true, enum: [good, fair, poor, null]}
        iri_rating: *rated
        rut_rating: *rated
        cracking_rating: *rated
        quality:
          type: string
          nullable: true
          enum: [good, poor, null]
          description: Of the measurement, not of the road. Null if an earlier release made it
        quality_reasons:
          type: array
          nullable: true
          items: &reason {type: string, enum: [dark, blurred, dappled, glare, gaps, uncertain_heights, untracked]}
        seen_width_m: {type: number, nullable: true, description: How much of the road's width was measured}
        trend: {type: array, items: {type: object, required: [time, rating, quality]}, description: Only of a single section}
    DefectProperties:
      type: object
      additionalProperties: false
      required: [kind, severity, status, area_m2, partly_seen, quality_reasons, history]
      properties:
        kind: *kinds
        severity: *severities
        source: {type: string, enum: [measured]}
        status: {type: string, enum: [new, stable, growing, repaired]}
        time: *number
        first_seen: *number
        last_seen: *number
        road: *label
        road_distance_m: *measure
        area_m2: *number
        partly_seen: {type: boolean, description: "It runs out of the cameras' view, so its sizes are lower bounds"}
        quality_reasons: {type: array, items: *reason, description: Those of the section in which it was seen}
        depth_mm: {type: number, description: Of a pothole}
        volume_l: {type: number, description: Of a pothole}
        depth_is_minimum: {type: boolean, description: "A pothole's floor was not seen, so its depth and volume are lower bounds"}
        sunk_mm: {type: number, description: Of a cover; negative if it stands proud}
        pattern: *patterns
        length_m: {type: number, description: Of a crack}
        width_mm: {type: number, description: Of a crack}
        history: {type: array, items: {type: object, required: [time, event]}}
    Drive:
      type: object
      additionalProperties: false
      required: [id, name, state, frames]
      properties:
        id: *text
        name: *text
        vehicle: *text
        state: *states
        problem: {type: string, nullable: true, description: Why it failed}
        warnings: {type: array, items: *text, description: "The sentences that `roadweave process` would print"}
        outdated: {type: boolean, description: "This release would improve its results, and may have more to warn of"}
        jobs_left: *count
        segments: *count
        missing_segments: *count
        placed_segments: {type: integer, description: Those that have their final poses}
        frames: {type: integer, description: Distinct images}
        unusable_frames: *count
        start_time: *measure
        end_time: *measure
        length_m: *number
        sigma_m: {type: number, nullable: true, description: The horizontal uncertainty where it is greatest}
        bounds: {type: array, nullable: true, items: *number, description: "West, south, east and north"}
    Vehicle:
      type: object
      additionalProperties: false
      properties:
        name: *text
        problems: {type: array, items: *text}
        heartbeat:
          type: object
          nullable: true
          properties:
            age_s: *number
            agent_version: *text
            activity: *text
            position:
              type: object
              nullable: true
              properties: {time: *number, lat: *number, lon: *number, speed_mps: *measure, course_deg: *measure}
            sensors:
              type: object
              additionalProperties:
                type: object
                properties: {ok: {type: boolean}, problem: *label}
            backlog_segments: *count
            backlog_bytes: *count
            rejected_segments: *count
            frames_recorded: *count
            frames_missed: *count
            frames_dropped: *count
            segments_dropped: *count
