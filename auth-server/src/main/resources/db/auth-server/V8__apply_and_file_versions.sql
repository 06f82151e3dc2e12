-- Marks what keyway apply has created, and may therefore prune.
ALTER TABLE client ADD applied boolean NOT NULL DEFAULT false;

CREATE TABLE file_version (
    digest   text PRIMARY KEY,
    position bigint NOT NULL
);
