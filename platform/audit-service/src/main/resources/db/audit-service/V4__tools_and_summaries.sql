-- A row's tool and rule are read from its text, so rows of any age are found. EventText has the same expressions.
CREATE INDEX ON call_event (split_part(split_part(split_part(event, 'name":', 2), '"', 2), '__', -1), time, id);
CREATE INDEX ON call_event (split_part(split_part(event, '"rule":', 2), '"', 2), time, id)
    WHERE split_part(split_part(event, '"rule":', 2), '"', 2) <> '';

-- See CallFacets. A bundle without them is unpacked by every search that could use them.
ALTER TABLE call_bundle ADD facets integer[];

-- Those of the calls whose result was a tool's error, or a JSON-RPC error.
ALTER TABLE call_minute ADD tool_errors bigint NOT NULL DEFAULT 0, ADD rpc_errors bigint NOT NULL DEFAULT 0;

-- Tool calls by the hour.
CREATE TABLE call_subject (
    time    timestamptz NOT NULL,
    subject text NOT NULL,
    calls   bigint NOT NULL,
    PRIMARY KEY (time, subject)
) PARTITION BY RANGE (time);

-- Answered tool calls by the minute, and again by the hour. See LatencyHistogram for the arrays.
CREATE TABLE call_latency (
    time     timestamptz NOT NULL,
    step     text NOT NULL,
    gateway  bigint[] NOT NULL,
    upstream bigint[] NOT NULL,
    PRIMARY KEY (step, time)
) PARTITION BY RANGE (time);
