-- Completed calls of one minute that came together; see Bundle for the three bytea columns. The other calls are rows of call_event.
-- Time and last are those of the first and the last call. Arrival is the last one's, from the sequence of call_event.
CREATE TABLE call_bundle (
    time    timestamptz NOT NULL,
    last    timestamptz NOT NULL,
    arrival bigint NOT NULL,
    keys    integer[] NOT NULL,
    ids     bytea NOT NULL,
    marks   bytea NOT NULL,
    events  bytea NOT NULL,
    PRIMARY KEY (time, arrival)
) PARTITION BY RANGE (time);

-- PostgreSQL must not try to compress these.
ALTER TABLE call_bundle ALTER ids SET STORAGE EXTERNAL, ALTER marks SET STORAGE EXTERNAL, ALTER events SET STORAGE EXTERNAL;

CREATE INDEX ON call_bundle (arrival);
-- New keys wait in a list, and enter the index together. Each search reads that list, so it is kept to 1 MB.
CREATE INDEX ON call_bundle USING gin (keys) WITH (gin_pending_list_limit = 1024);
