# All six services read this file. Each service has only its own secrets in its environment.
# The placeholders for the secrets of other services resolve to empty values.

# Change public_url, identity.issuer, identity.client_id and admin.groups for your setup.
public_url: http://127.0.0.1:8080
identity:
  issuer: https://idp.example.com
  client_id: keyway
  client_secret: ${IDP_SECRET:}
admin:
  groups: [platform-admins]
  api_key: ${API_KEY:}

listen: 0.0.0.0:8080
kafka: {bootstrap_servers: "kafka:9092"}
shutdown: {timeout: 20s}
vault: {key: "${VAULT_KEY:}"}
audit: {key: "${AUDIT_KEY:}"}
proxy: {sealing_key: "${SEALING_KEY:}", spool: /var/spool/keyway}

services:
  proxy:
    listen: 0.0.0.0:9000
    url: http://proxy:9000
    credential: ${PROXY_CREDENTIAL:}
    credential_sha256: ${PROXY_CREDENTIAL_SHA256}
  auth-server:
    listen: 0.0.0.0:9000
    url: http://auth-server:9000
    credential: ${AUTH_SERVER_CREDENTIAL:}
    credential_sha256: ${AUTH_SERVER_CREDENTIAL_SHA256}
    database: {url: "jdbc:postgresql://postgres:5432/keyway_auth_server", username: keyway_auth_server, password: "${DATABASE_PASSWORD:}"}
  admin-api:
    listen: 0.0.0.0:9000
    url: http://admin-api:9000
    credential: ${ADMIN_API_CREDENTIAL:}
    credential_sha256: ${ADMIN_API_CREDENTIAL_SHA256}
    database: {url: "jdbc:postgresql://postgres:5432/keyway_admin_api", username: keyway_admin_api, password: "${DATABASE_PASSWORD:}"}
  upstream-connector:
    listen: 0.0.0.0:9000
    url: http://upstream-connector:9000
    credential: ${UPSTREAM_CONNECTOR_CREDENTIAL:}
    credential_sha256: ${UPSTREAM_CONNECTOR_CREDENTIAL_SHA256}
    database: {url: "jdbc:postgresql://postgres:5432/keyway_upstream_connector", username: keyway_upstream_connector, password: "${DATABASE_PASSWORD:}"}
  token-vault:
    listen: 0.0.0.0:9000
    url: http://token-vault:9000
    database: {url: "jdbc:postgresql://postgres:5432/keyway_token_vault", username: keyway_token_vault, password: "${DATABASE_PASSWORD:}"}
  audit-service:
    listen: 0.0.0.0:9000
    url: http://audit-service:9000
    database: {url: "jdbc:postgresql://postgres:5432/keyway_audit_service", username: keyway_audit_service, password: "${DATABASE_PASSWORD:}"}
