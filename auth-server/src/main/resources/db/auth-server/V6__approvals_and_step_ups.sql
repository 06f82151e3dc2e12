-- One rule's question about one call. call_hash covers all that a yes is bound to; the arguments wait in the vault.
-- paused_state: the hash of the requestState with which a used approval lets its call go on.
CREATE TABLE approval (
    id             uuid PRIMARY KEY,
    grant_id       uuid NOT NULL REFERENCES access_grant ON DELETE CASCADE,
    subject        text NOT NULL,
    call_hash      text NOT NULL,
    arguments_hash text NOT NULL,
    rule           text NOT NULL,
    message        text,
    approvers      text[] NOT NULL,
    connection     text NOT NULL,
    upstream       text NOT NULL,
    tool           text NOT NULL,
    state          text NOT NULL,
    decided_by     text,
    paused_state   text,
    requested_at   timestamptz NOT NULL,
    expires_at     timestamptz NOT NULL
);
CREATE INDEX ON approval (grant_id, call_hash);
CREATE INDEX ON approval (subject);
CREATE INDEX ON approval (requested_at, id);

-- A person's last fresh sign-in for a grant, for each acr that a rule has asked for. The acr is empty if the rule named none.
CREATE TABLE step_up (
    grant_id  uuid NOT NULL REFERENCES access_grant ON DELETE CASCADE,
    acr       text NOT NULL,
    auth_time timestamptz NOT NULL,
    PRIMARY KEY (grant_id, acr)
);
