# docs/deployment.md goes through these. Nothing here is secret: each service reads its own existing Secret.

# The origin that clients use.
publicUrl: ""

image:
  # Each service's image is <prefix>/keyway-<service>:<tag>.
  prefix: ""
  tag: "" # default: the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

database:
  # Each service uses the role and the database keyway_<service> there, as keyway-databases makes them.
  host: ""
  port: 5432
  parameters: sslmode=require

# Keys of keyway.yaml for every service, such as egress, outbound, limits and tracing. ${NAME} reads the service's Secret.
config:
  kafka:
    bootstrap_servers: []
  shutdown: {delay: 15s, timeout: 20s}

terminationGracePeriodSeconds: 60

# Mutual TLS between the services. Each has a Secret <release>-<service>-tls with tls.crt, tls.key (PKCS #8) and ca.crt.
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
  # Who may reach the proxy's public port, as NetworkPolicy peers. Empty: anyone.
  clients: []
  # Who may scrape the internal ports. Empty: nobody.
  monitoring: []

monitoring:
  # These two need the Prometheus operator.
  podMonitor: false
  rules: false
  # A ConfigMap for Grafana's sidecar.
  dashboard: false
  labels: {}

# What each service has unless it says otherwise.
defaults:
  replicas: 2
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 512Mi}
  # Default: <release>-<service>. Its keys become environment variables.
  existingSecret: ""
  # The hashes by which the others know it: two while its credential is replaced.
  credentialSha256: []
  # Keys of keyway.yaml for this service alone.
  config: {}
  env: []
  volumes: []
  volumeMounts: []
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []

services:
  proxy:
    resources:
      requests: {cpu: "1", memory: 1Gi}
      limits: {memory: 1Gi}
    autoscaling: {enabled: true, minReplicas: 2, maxReplicas: 10, cpuPercent: 60}
    # Holds call events while Kafka is away.
    spoolSize: 512Mi
  auth-server:
    config:
      identity:
        client_secret: ${IDP_SECRET:}
  admin-api: {}
  upstream-connector: {}
  token-vault: {}
  audit-service: {}
