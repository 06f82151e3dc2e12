# See docs/deployment.md for how to install the chart.
# Put no secrets in this file. Each service reads them from its own Kubernetes Secret, which you create first.

# The URL at which clients reach Keyway, such as https://mcp.example.com.
publicUrl: ""

image:
  # Each service's image is <prefix>/keyway-<service>:<tag>.
  prefix: ""
  tag: "" # default: the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

database:
  # The PostgreSQL server. Each service uses a role and a database that are both named keyway_<service>.
  # The keyway-databases script creates them.
  host: ""
  port: 5432
  parameters: sslmode=require

# keyway.yaml settings for all services, such as egress, outbound, limits, registry and tracing.
# ${NAME} is replaced by the value of NAME in the service's Secret.
config:
  kafka:
    bootstrap_servers: []
  shutdown: {delay: 15s, timeout: 20s}

terminationGracePeriodSeconds: 60

# Mutual TLS between the services. Each service needs a Secret <release>-<service>-tls with tls.crt, tls.key (PKCS #8) and ca.crt.
internalTls:
  enabled: false
  mutual: true

ingress:
  enabled: true
  className: ""
  annotations: {}
  tlsSecret: "" # default: <release>-ingress-tls

networkPolicy:
  enabled: true
  # Who may reach the proxy's public port, as NetworkPolicy peers. If empty, anyone may.
  clients: []
  # Who may scrape metrics from the internal ports, as NetworkPolicy peers. If empty, nobody may.
  monitoring: []

monitoring:
  # podMonitor and rules need the Prometheus Operator.
  podMonitor: false
  rules: false
  # Creates a ConfigMap with the dashboard, for Grafana's sidecar to load.
  dashboard: false
  labels: {}

# Defaults for all services. Override them for one service under "services".
defaults:
  replicas: 2
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 512Mi}
  # The name of the service's Secret (default: <release>-<service>). Its keys become environment variables.
  existingSecret: ""
  # SHA-256 hashes of the service's credential, which the other services use to authenticate it.
  # While you replace the credential, list both the old and the new hash.
  credentialSha256: []
  # keyway.yaml settings for this service only.
  config: {}
  env: []
  volumes: []
  volumeMounts: []
  # They run before the service, for example to copy jars into a volume at /app/extra-jars.
  initContainers: []
  # Labels for all of the service's objects, and for its pods alone.
  labels: {}
  podLabels: {}
  podAnnotations: {}
  # On OpenShift, which assigns the ids, set runAsUser and fsGroup to null.
  podSecurityContext:
    runAsNonRoot: true
    runAsUser: 10001
    fsGroup: 10001
    seccompProfile: {type: RuntimeDefault}
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL]}
  serviceAccount:
    # Creates a service account for this service alone. Cloud identities attach to it by annotations.
    create: false
    name: "" # default: <release>-<service> if it is created, else the namespace's default account
    annotations: {}
    # Mounts the account's token, which Vault's Kubernetes login needs.
    automountToken: false
  nodeSelector: {}
  tolerations: []

services:
  proxy:
    resources:
      requests: {cpu: "1", memory: 1Gi}
      limits: {memory: 1Gi}
    autoscaling: {enabled: true, minReplicas: 2, maxReplicas: 10, cpuPercent: 60}
    # The size of the volume that holds call events while Kafka is unavailable.
    spoolSize: 512Mi
  auth-server:
    config:
      identity:
        client_secret: ${IDP_SECRET:}
  admin-api: {}
  upstream-connector: {}
  token-vault: {}
  # Sinks go here, as config.audit.sinks, and their tokens into this service's Secret. See docs/sinks.md.
  audit-service: {}
