# yaml-language-server: $schema=keyway.schema.json
# Check this file with "keyway validate". Any value may hold ${VARIABLE} or ${file:PATH}.

# The URL that clients use. Beyond this machine it must be https, with a TLS ingress in front of "listen".
public_url: %s

# Where people sign in. There are presets for Auth0, Cognito, Entra, Google, Keycloak, Okta and others.
identity:
  provider: oidc
  issuer: %s
  client_id: %s
  client_secret: ${file:secrets/idp-client.secret}   # empty for a public client
  groups_claim: groups
  max_unchecked_age: 7d                              # if the IdP gives no refresh token, people sign in again this often
  # allowed_groups: [engineering]                    # without it, everyone there may sign in

admin:
  groups: [%s]   # who may use /portal/admin
  api_key: ${file:secrets/admin-api.key}

# Private hosts that the identity provider's and the upstreams' metadata may point at.
egress:
  allow: %s

# Upstream MCP servers, and the URLs that clients get for them. Entries here are read-only in the portal.
%s
# Until there is a persona, everyone who signs in may use everything.
# personas:
#   - {name: everyone, groups: "*", allow: ["*"], deny: ["*__delete*"]}
