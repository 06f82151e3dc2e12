CREATE TABLE rule (
    name      text PRIMARY KEY,
    effective text NOT NULL,
    from_file boolean NOT NULL
);
