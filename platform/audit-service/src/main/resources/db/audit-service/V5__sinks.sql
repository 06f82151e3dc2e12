-- Where a sink begins in a topic, until it has committed an offset.
CREATE TABLE sink_start (
    name  text NOT NULL,
    topic text NOT NULL,
    time  timestamptz NOT NULL,
    PRIMARY KEY (name, topic)
);

-- A copy of each offset that a sink has committed, and when it did, for when Kafka has dropped its own.
CREATE TABLE sink_offset (
    name            text NOT NULL,
    topic           text NOT NULL,
    topic_partition integer NOT NULL,
    next_offset     bigint NOT NULL,
    time            timestamptz NOT NULL,
    PRIMARY KEY (name, topic, topic_partition)
);

-- What the replicas report about a sink. Delivery does not depend on it.
CREATE TABLE sink_state (
    name          text PRIMARY KEY,
    delivered_at  timestamptz,
    failing_since timestamptz,
    failed_at     timestamptz,
    problem       text,
    refused       bigint NOT NULL DEFAULT 0,
    expired       bigint NOT NULL DEFAULT 0
);
