-- Durations in these JSON documents are nanoseconds.
UPDATE connection SET effective = effective::jsonb
    || '{"handling": {"transport": "AUTO", "pinning": "ALERT", "timeout": 600000000000, "maxConcurrent": 2000}}';

ALTER TABLE route ADD effective text;
UPDATE route SET effective = jsonb_build_object('slug', slug, 'connections', ARRAY[connection], 'requireDpop', require_dpop)
    || '{"aggregate": false, "hide": [], "tools": [], "rateLimit": {}, "listTimeout": 5000000000, "keepAlive": 15000000000}';
ALTER TABLE route ALTER effective SET NOT NULL, DROP connection, DROP require_dpop;

CREATE TABLE persona (
    name      text PRIMARY KEY,
    effective text NOT NULL,
    from_file boolean NOT NULL
);

-- A connection's first list is trusted as it is. It may come in pages, which are taken until open_until.
CREATE TABLE tool_baseline (
    connection text PRIMARY KEY REFERENCES connection ON DELETE CASCADE,
    open_until timestamptz NOT NULL
);

CREATE TABLE tool_pin (
    connection  text NOT NULL REFERENCES connection ON DELETE CASCADE,
    fingerprint text NOT NULL,
    name        text NOT NULL,
    definition  text,
    seen_at     timestamptz NOT NULL,
    approved_at timestamptz,
    PRIMARY KEY (connection, fingerprint)
);
