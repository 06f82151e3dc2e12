-- Rows from before the chain cannot be vouched for. New consumer groups read the topics again from their start.
DROP VIEW event;
DROP TABLE auth_event, call_event;

-- The event column is the record's text exactly as it was published. Arrival numbers the rows in the order of their commits.
CREATE TABLE call_event (
    time       timestamptz NOT NULL,
    id         uuid NOT NULL,
    type       text NOT NULL,
    connection text,
    subject    text,
    client     text,
    route      text,
    "grant"    text,
    actor      text,
    request_id text,
    event      text NOT NULL,
    arrival    bigserial,
    PRIMARY KEY (time, id)
) PARTITION BY RANGE (time);
CREATE INDEX ON call_event (connection, time, id) WHERE connection IS NOT NULL;
CREATE INDEX ON call_event (subject, time, id) WHERE subject IS NOT NULL;
CREATE INDEX ON call_event (arrival);

CREATE SEQUENCE auth_event_arrival;
CREATE TABLE auth_event (
    LIKE call_event INCLUDING INDEXES,
    position bigint NOT NULL,
    mac      text NOT NULL
) PARTITION BY RANGE (time);
ALTER TABLE auth_event ALTER arrival SET DEFAULT nextval('auth_event_arrival');
CREATE INDEX ON auth_event (position, id);
CREATE INDEX ON auth_event (type, time, id);
CREATE INDEX ON auth_event (client, time, id) WHERE client IS NOT NULL;
CREATE INDEX ON auth_event ("grant") WHERE "grant" IS NOT NULL;
CREATE INDEX ON auth_event (actor, time, id);
CREATE INDEX ON auth_event (request_id);

-- Calls have few indexes, to keep writing them cheap.
CREATE INDEX ON call_event (time, id) WHERE type = 'dev.keyway.call.denied';

-- The end of each day's chain, signed.
CREATE TABLE chain_head (
    day       date PRIMARY KEY,
    position  bigint NOT NULL,
    mac       text NOT NULL,
    signature text NOT NULL
);

-- A dimension that a call did not have is empty text.
CREATE TABLE call_minute (
    time           timestamptz NOT NULL,
    route          text NOT NULL,
    connection     text NOT NULL,
    tool           text NOT NULL,
    outcome        text NOT NULL,
    calls          bigint NOT NULL,
    timed          bigint NOT NULL,
    gateway_total  bigint NOT NULL,
    gateway_max    bigint NOT NULL,
    upstream_total bigint NOT NULL,
    upstream_max   bigint NOT NULL,
    PRIMARY KEY (time, route, connection, tool, outcome)
) PARTITION BY RANGE (time);
