-- The call that has used an approval. An identical call with an approval of its own has another id.
ALTER TABLE approval ADD COLUMN used_by text;

-- A step-up can move a browser session to a new IdP session. A logout of an earlier one still ends it.
ALTER TABLE browser_session ADD COLUMN earlier_idp_sessions text[] NOT NULL DEFAULT '{}';
CREATE INDEX ON browser_session USING gin (earlier_idp_sessions);
