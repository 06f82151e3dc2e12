%YAML 1.2
---
public_url: https://mcp.example.com
listen: "[::1]:8080"
extra_origins: ["https://tools.example.com"]
trusted_proxies: [10.0.0.0/8, "fd00::/8"]
identity: {provider: okta, domain: example.okta.com, server_id: default, client_id: !!str 007}
oauth: {allowed_hosts: ["*.example.com", "cursor:"], dcr: no}
egress: {allow: [idp.internal], proxy: "http://proxy.internal:3128", no_proxy: ["*.internal"]}
tokens: {access_ttl: 15m}
audit: {retention: 30d, call_retention: 1d}
limits: {mcp_request: 2MiB, json_depth: 100}
outbound: {retries: 2, dcr: {allowed_issuers: "https://sso.example/"}}
database: {url: "jdbc:postgresql://db.internal:5432/postgres", username: keyway, password: "${EMPTY}"}
kafka: {bootstrap_servers: "kafka.internal:9092", properties: {security.protocol: SSL}}
vault: {transit: {url: "https://bao.example", mount: a/b, key: k, token: t}}
proxy:
  spool: >-
    spool
tracing: {endpoint: "http://collector:4318", headers: {A: b}}
services: {proxy: {listen: "0.0.0.0:9000", url: "http://proxy.internal:9000"}}
