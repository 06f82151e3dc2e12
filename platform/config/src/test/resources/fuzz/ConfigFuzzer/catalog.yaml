public_url: https://mcp.example.com
identity: {issuer: "https://idp.example", client_id: keyway, allowed_groups: [staff], allowed_domains: example.com}
admin: {groups: [admins], auditor_groups: audit, api_key: "${KEY}"}
connections:
  - {name: a, url: "https://a.example/mcp", auth: {mode: none}, pinning: block, timeout: 5s}
  - {name: b, url: "https://b.example/mcp", auth: {mode: headers, headers: {X-Key: "${UNSET:x}"}}}
  - name: c
    url: https://c.example/mcp
    auth: {provider: github, client_id: x, client_secret: y, scopes: a b, authorization_params: {prompt: consent}}
  - name: d
    url: https://d.example/mcp
    auth: {grant: client_credentials, client_id: x, client_secret: y, issuer: "https://i.example", token_url: "{issuer}/t", resource: "urn:d"}
routes:
  - slug: all
    connections: [a, b]
    hide: &hidden
      - "*__delete*"
      - 'a__file:///{path}'
    tools: {a__x: {name: y, description: "Does \x41 \u00e9 \U0001F600"}}
    rate_limit: {per_subject: 600}
personas:
  - {name: p, groups: "*", allow: ["a__*"], deny: *hidden}
clients:
  - {client_id: job, client_secret: "${KEY}", routes: all, groups: [jobs]}
  - {client_id: app, redirect_uris: ["http://127.0.0.1/cb", "cursor://cb"]}
