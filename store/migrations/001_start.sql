CREATE EXTENSION IF NOT EXISTS postgis;

CREATE TABLE accounts (
  id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  role         text NOT NULL CHECK (role IN ('vehicle', 'reader', 'worker', 'admin')),
  name         text NOT NULL,
  token_sha256 text NOT NULL UNIQUE,
  added_at     timestamptz NOT NULL DEFAULT now(),
  revoked_at   timestamptz,
  UNIQUE (role, name)
);

CREATE TABLE drives (
  id              text PRIMARY KEY,
  -- In order of first contact; pages of drives are cut by it.
  number          bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
  name            text NOT NULL,
  account_id      bigint NOT NULL REFERENCES accounts,
  heard_at        timestamptz NOT NULL DEFAULT now(),
  segments        integer NOT NULL DEFAULT 0,
  -- One past the highest sequence number received.
  sequence_end    integer NOT NULL DEFAULT 0,
  -- The count in the closing message.
  stated_segments integer,
  ended           boolean NOT NULL DEFAULT false
);
CREATE INDEX ON drives (account_id);
CREATE INDEX ON drives (heard_at) WHERE NOT ended;

-- The chunks of segments that are not yet whole.
CREATE TABLE chunks (
  drive_id   text NOT NULL REFERENCES drives,
  sequence   integer NOT NULL,
  sha256     text NOT NULL,
  first_byte bigint NOT NULL,
  size       bigint NOT NULL,
  blob       text NOT NULL,
  added_at   timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (drive_id, sequence, sha256, first_byte)
);

-- A row is the acknowledgement of a segment. The stages fill in the later columns.
CREATE TABLE segments (
  drive_id        text NOT NULL REFERENCES drives,
  sequence        integer NOT NULL,
  sha256          text NOT NULL,
  blob            text NOT NULL,
  size            bigint NOT NULL,
  cameras         integer NOT NULL,
  -- Those that it owns, and the span of their times in Unix seconds.
  frames          integer NOT NULL,
  start_time      double precision,
  end_time        double precision,

  motion_blob     text,
  unusable_frames integer,
  strips_blob     text,

  poses_blob      text,
  poses_offset    bigint,
  poses_size      bigint,
  poses_sha256    text,
  poses_final     boolean NOT NULL DEFAULT false,
  track           geometry(LineString, 4326),
  PRIMARY KEY (drive_id, sequence)
);
CREATE INDEX ON segments USING gist (track);

-- How many motions a fusion window had when it was last queued. It is queued again only when it has more.
CREATE TABLE windows (
  drive_id text NOT NULL REFERENCES drives,
  number   integer NOT NULL,
  motions  integer NOT NULL,
  PRIMARY KEY (drive_id, number)
);

-- Which segments' strips touch which block of tiles.
CREATE TABLE block_segments (
  x        integer NOT NULL,
  y        integer NOT NULL,
  drive_id text NOT NULL,
  sequence integer NOT NULL,
  PRIMARY KEY (x, y, drive_id, sequence),
  FOREIGN KEY (drive_id, sequence) REFERENCES segments
);
CREATE INDEX ON block_segments (drive_id, sequence);

-- All the tiles that one job drew share a blob.
CREATE TABLE tiles (
  z                smallint NOT NULL,
  x                integer NOT NULL,
  y                integer NOT NULL,
  version          text NOT NULL,
  -- The box around the data in the tile.
  footprint        geometry(Polygon, 4326) NOT NULL,
  finest_zoom      smallint NOT NULL,
  blob             text NOT NULL,
  ortho_offset     bigint NOT NULL,
  ortho_size       integer NOT NULL,
  elevation_offset bigint NOT NULL,
  elevation_size   integer NOT NULL,
  PRIMARY KEY (z, x, y)
);
CREATE INDEX ON tiles (blob);

-- Work that is not done. A finished job's row is deleted.
CREATE TABLE jobs (
  id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  kind      text NOT NULL,
  subject   text NOT NULL,
  pool      text NOT NULL,
  -- The drives that wait for it.
  drive_ids text[] NOT NULL,
  state     text NOT NULL DEFAULT 'queued' CHECK (state IN ('queued', 'running', 'failed')),
  -- When a queued job may start, or a running one's lease ends.
  due_at    timestamptz NOT NULL DEFAULT now(),
  attempts  integer NOT NULL DEFAULT 0,
  attempt   text UNIQUE,
  worker    text,
  output    text,
  error     text
);
-- Requests for the same work merge into one job, which may wait behind one that is already running.
CREATE UNIQUE INDEX ON jobs (kind, subject, (state = 'running'));
CREATE INDEX ON jobs (state, pool, due_at, id);
CREATE INDEX ON jobs USING gin (drive_ids) WITH (fastupdate = off);

-- Blobs that nothing refers to any more. They are kept a while for readers that looked them up just before.
CREATE TABLE garbage (
  blob     text PRIMARY KEY,
  added_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON garbage (added_at);
