-- "applied" marks what keyway apply has created, and may therefore prune.
ALTER TABLE connection ADD applied boolean NOT NULL DEFAULT false, ADD secrets_staged boolean NOT NULL DEFAULT false;
ALTER TABLE route ADD applied boolean NOT NULL DEFAULT false;
ALTER TABLE persona ADD applied boolean NOT NULL DEFAULT false;
ALTER TABLE rule ADD applied boolean NOT NULL DEFAULT false;

-- The clients of a committed apply, until the auth-server has taken them. Their secrets are hashes.
CREATE TABLE pending_clients (
    id    bigserial PRIMARY KEY,
    batch text NOT NULL
);

CREATE TABLE file_version (
    digest   text PRIMARY KEY,
    position bigint NOT NULL
);
