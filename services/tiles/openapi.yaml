openapi: 3.0.3
info:
  title: Roadweave
  version: "1"
  description: >-
    The map of road surfaces, their condition, and the fleet that measures them. Times are Unix seconds, positions are
    WGS 84 degrees, and null means not measured. Every answer has an ETag and honours If-None-Match.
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
        - &bbox {name: bbox, in: query, description: "West, south, east and north, joined by commas", schema: {type: string}}
        - &period {$ref: "#/components/parameters/datetime"}
        - &ofDrive {name: drive, in: query, description: Only what this drive saw, schema: {type: string}}
        - &featureLimit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
        - &afterFeature {name: after, in: query, description: As the link to the next page gives it, schema: {type: integer}}
        - *iriLimits
        - *rutLimits
        - *crackingLimits
      responses: &features
        "200":
          description: A page
          content:
            application/geo+json:
              schema:
                type: object
                required: [type, features, next]
                properties:
                  type: {type: string, enum: [FeatureCollection]}
                  features: {type: array, items: &feature {type: object, required: [type, id, properties, geometry]}}
                  next: {type: string, nullable: true, description: A link to the next page}
        default: *problem
  /v1/condition/{id}:
    get:
      summary: One section, with the trend of every drive over it
      parameters: [&id {name: id, in: path, required: true, schema: {type: integer}}, *iriLimits, *rutLimits, *crackingLimits]
      responses: &oneFeature
        "200": {description: The feature, content: {application/geo+json: {schema: *feature}}}
        default: *problem
  /v1/defects:
    get:
      summary: Potholes and cracks, each with its history
      parameters:
        - *bbox
        - *period
        - *ofDrive
        - &kind {name: kind, in: query, schema: {type: string, enum: [pothole, crack]}}
        - {name: status, in: query, schema: {type: string, enum: [open, new, stable, growing, repaired]}}
        - *featureLimit
        - *afterFeature
      responses: *features
  /v1/defects/{id}:
    get: {summary: One defect, parameters: [*id], responses: *oneFeature}
  /v1/markings:
    get:
      summary: Road paint, with its wear
      parameters: [*bbox, *period, *ofDrive, *featureLimit, *afterFeature]
      responses: *features
  /v1/changes:
    get:
      summary: The defects and sections that differ between the ends of two days
      parameters:
        - {name: from, in: query, required: true, schema: {type: string, format: date}, example: "2024-05-01"}
        - {name: to, in: query, required: true, schema: {type: string, format: date}, example: "2024-06-01"}
        - *bbox
        - *featureLimit
        - *afterFeature
      responses: *features
  /v1/repairs.{format}:
    get:
      summary: The defects that are not repaired, worst first
      parameters:
        - {name: format, in: path, required: true, schema: {type: string, enum: [csv, geojson]}, example: csv}
        - *bbox
        - *kind
        - {name: severity, in: query, description: The least that is wanted, schema: {type: string, enum: [low, medium, high]}}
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
                  runs: {type: array, items: {type: object, required: [from_m, to_m, time, fine]}}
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
      parameters: [*collection, *bbox, *period, *featureLimit, *afterFeature]
      responses:
        "200":
          description: A page
          content: {application/geo+json: {schema: {type: object, required: [type, features, links, numberReturned]}}}
        default: *problem
  /v1/ogc/collections/{collection}/items/{id}:
    get: {summary: One feature, parameters: [*collection, *id], responses: *oneFeature}

  /v1/drives:
    get:
      summary: Drives, newest first
      parameters:
        - {$ref: "#/components/parameters/datetime"}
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
      description: The map as it was at the end of this day, in UTC
      schema: {type: string, format: date}
    datetime:
      name: datetime
      in: query
      description: A day or an RFC 3339 time, or two as START/END with .. for no limit
      schema: {type: string}
      example: 2000-01-01/..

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
    Drive:
      type: object
      additionalProperties: false
      required: [id, name, state, frames]
      properties:
        id: *text
        name: *text
        vehicle: *text
        state: {type: string, enum: [receiving, processing, done, failed]}
        problem: {type: string, nullable: true, description: Why it failed}
        warnings: {type: array, items: *text, description: "The sentences that `roadweave process` would print"}
        outdated: {type: boolean, description: "This release would improve its results, and may have more to warn of"}
        jobs_left: *count
        segments: *count
        missing_segments: *count
        placed_segments: {type: integer, description: Those that have their final poses}
        frames: {type: integer, description: Distinct images}
        unusable_frames: *count
        start_time: &measure {type: number, nullable: true}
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
                properties: {ok: {type: boolean}, problem: &label {type: string, nullable: true}}
            backlog_segments: *count
            backlog_bytes: *count
            rejected_segments: *count
            frames_recorded: *count
            frames_missed: *count
            frames_dropped: *count
            segments_dropped: *count
