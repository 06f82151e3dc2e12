-- Where a sink begins in a topic, for as long as Kafka has no offset of its consumer group.
CREATE TABLE sink_start (
    name  text NOT NULL,
    topic text NOT NULL,
    time  timestamptz NOT NULL,
    PRIMARY KEY (name, topic)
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
