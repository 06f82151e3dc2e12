# Runs Keyway with one container per service. See docs/deployment.md for the steps.
# Each service joins only the networks that it needs, and only the proxy has a published port.
name: keyway

x-service: &service
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  mem_limit: 512m
  stop_grace_period: 40s
  tmpfs: ["/tmp:exec"]
  volumes: ["./keyway.yaml:/etc/keyway/keyway.yaml:ro"]
  networks: [services, data, outside]

services:
  proxy:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-proxy:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/proxy.env]
    mem_limit: 1g
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./keyway.yaml:/etc/keyway/keyway.yaml:ro", "spool:/var/spool/keyway"]
    networks: [services, outside]
  auth-server:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-auth-server:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/auth-server.env]
  upstream-connector:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-upstream-connector:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/upstream-connector.env]
  admin-api:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-admin-api:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/admin-api.env]
    networks: [services, data]
  token-vault:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-token-vault:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/token-vault.env]
    networks: [data]
  audit-service:
    <<: *service
    image: ${IMAGE_PREFIX:-local}/keyway-audit-service:${IMAGE_TAG:-0.1.0-SNAPSHOT}
    env_file: [secrets/hashes.env, secrets/audit-service.env]
    networks: [data, outside] # outside is only for audit.sinks

  postgres:
    image: postgres:17
    restart: unless-stopped
    env_file: [secrets/postgres.env]
    volumes: ["postgres:/var/lib/postgresql/data", "../bin/keyway-databases:/docker-entrypoint-initdb.d/keyway.sh:ro"]
    networks: [data]
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    networks: [services, data]

networks:
  services: {internal: true}
  data: {internal: true}
  outside: {}

volumes:
  postgres: {}
  kafka: {}
  spool: {}
