-- An upstream is a connection's name and origin. A null route_created_at stands for a route that was stored without that time.
ALTER TABLE access_grant ADD route_created_at timestamptz, ADD upstreams text[];
ALTER TABLE authorization_request ADD route_created_at timestamptz, ADD upstreams text[] NOT NULL DEFAULT '{}';
ALTER TABLE consent ADD route_created_at timestamptz, ADD redirect_uris text[] NOT NULL DEFAULT '{}';
ALTER TABLE refresh_token ADD key_thumbprint text;

-- A grant has only names, and the consent beside it has the origins. UnboundGrants sees to those without a consent.
UPDATE access_grant g
SET upstreams = (
    SELECT array_agg(c.upstream) FROM consent c
    WHERE (c.subject, c.client, c.route) = (g.subject, g.client, g.route)
      AND split_part(c.upstream, ' ', 1) = ANY (string_to_array(g.connection, ' ')))
WHERE connection IS NOT NULL;
CREATE INDEX ON access_grant (id) WHERE upstreams IS NULL AND connection IS NOT NULL;

-- A consent covers the client's redirect URIs of today. A metadata document may have gained some, so there it covers those that were used.
UPDATE consent c
SET redirect_uris = coalesce(
    (SELECT array_agg(DISTINCT code.redirect_uri) FROM access_grant g JOIN code ON code.grant_id = g.id
     WHERE client.source = 'CIMD' AND (g.subject, g.client, g.route) = (c.subject, c.client, c.route)),
    client.redirect_uris)
FROM client WHERE client.id = c.client;

-- vouched_at: when the IdP last described the person. checkable: whether it can be asked again.
ALTER TABLE subject
    ADD vouched_at    timestamptz NOT NULL DEFAULT now(),
    ADD checkable     boolean NOT NULL DEFAULT true,
    ADD failing_since timestamptz;
