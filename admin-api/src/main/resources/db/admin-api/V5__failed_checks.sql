CREATE TABLE failed_check (
    connection text PRIMARY KEY REFERENCES connection ON DELETE CASCADE,
    revision   bigint NOT NULL,
    cause      text NOT NULL,
    at         timestamptz NOT NULL
);
