apiVersion: v2
name: keyway
description: An authentication gateway for MCP, one workload a service, on your own PostgreSQL and Kafka.
type: application
version: 0.1.0
appVersion: 0.1.0-SNAPSHOT
kubeVersion: ">=1.25.0-0"
