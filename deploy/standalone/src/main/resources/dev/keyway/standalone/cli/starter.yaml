# yaml-language-server: $schema=keyway.schema.json
# Check this file with "keyway validate". Any value may contain ${VARIABLE} or ${file:PATH}.

# The URL that clients use. Unless it is loopback, it must use https, with a TLS ingress in front of the "listen" address.
public_url: %s

# The identity provider (IdP) where people sign in. There are presets for Auth0, Cognito, Entra, Google, Keycloak, Okta and others.
identity:
  provider: oidc
  issuer: %s
  client_id: %s
  client_secret: ${file:secrets/idp-client.secret}   # leave the file empty for a public client
  groups_claim: groups
  max_unchecked_age: 7d                              # how often people must sign in again if the IdP gives no refresh token
  # allowed_groups: [engineering]                    # if not set, everyone with an account at the IdP may sign in

admin:
  groups: [%s]   # the IdP groups whose members may use /portal/admin
  api_key: ${file:secrets/admin-api.key}
  try_tools: true   # admins may call tools from the portal, as themselves

# Private hosts that Keyway may contact when it finds their URLs in the metadata of the IdP or an upstream.
egress:
  allow: %s

# Connections are upstream MCP servers. Routes are the URLs that clients use for them.
# Entries in this file are read-only in the portal.
%s
# Personas say which groups may use which tools. Until you add one, everyone who signs in may use everything.
# personas:
#   - {name: everyone, groups: "*", allow: ["*"], deny: ["*__delete*"]}
# Rules narrow that: by a call's arguments, or with an approval or a fresh sign-in.
# rules:
#   - {name: confirm-sends, tools: ["*__send*"], effect: approve}
