-- An upstream is a connection's name and origin. A null route_created_at stands for a route that was stored without that time.
ALTER TABLE access_grant ADD route_created_at timestamptz, ADD upstreams text[];
ALTER TABLE authorization_request ADD route_created_at timestamptz, ADD upstreams text[] NOT NULL DEFAULT '{}';
ALTER TABLE consent ADD route_created_at timestamptz, ADD redirect_uris text[] NOT NULL DEFAULT '{}';
ALTER TABLE refresh_token ADD key_thumbprint text;

-- GrantOriginBackfill fills in the upstreams of the grants that have only names.
CREATE INDEX ON access_grant (id) WHERE upstreams IS NULL AND connection IS NOT NULL;

-- A consent covers the client's redirect URIs of today. A metadata document may have gained some, so there it covers those that were used.
UPDATE consent c
SET redirect_uris = coalesce(
    (SELECT array_agg(DISTINCT code.redirect_uri) FROM access_grant g JOIN code ON code.grant_id = g.id
     WHERE client.source = 'CIMD' AND (g.subject, g.client, g.route) = (c.subject, c.client, c.route)),
    client.redirect_uris)
FROM client WHERE client.id = c.client;

-- vouched_at: when the IdP last described the person. checkable: whether it can be asked again.
-- checking_until: while a check is under way, how long other requests wait for it.
-- groups_from_sign_in: their groups come from a sign-in or a leaver check, and not from an ID-JAG.
ALTER TABLE subject
    ADD vouched_at    timestamptz NOT NULL DEFAULT now(),
    ADD checkable     boolean NOT NULL DEFAULT true,
    ADD failing_since timestamptz,
    ADD checking_until timestamptz,
    ADD groups_from_sign_in boolean NOT NULL DEFAULT false;
UPDATE subject SET groups_from_sign_in = true WHERE check_at <> 'epoch';

-- The groups that the grant's ID-JAG named. Null stands for those of its subject.
ALTER TABLE access_grant ADD groups text[];

-- When a subject's access last ended. It outlives the subject, for as long as an ID-JAG from before then could.
CREATE TABLE subject_ending (
    subject  text PRIMARY KEY,
    ended_at timestamptz NOT NULL
);
