-- Only each vehicle's last one is kept.
CREATE TABLE heartbeats (
  account_id bigint PRIMARY KEY REFERENCES accounts,
  heard_at   timestamptz NOT NULL DEFAULT now(),
  -- A Heartbeat message, in protobuf's JSON form.
  message    jsonb NOT NULL,
  troubled   boolean NOT NULL
);
