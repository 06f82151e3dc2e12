{{- with .Values.monitoring }}
{{- if .podMonitor }}
{{- if and $.Values.networkPolicy.enabled (not $.Values.networkPolicy.monitoring) }}{{ fail "Set networkPolicy.monitoring, or Prometheus cannot scrape." }}{{ end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ $.Release.Name }}
  labels: {{ toJson .labels }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: keyway
      app.kubernetes.io/instance: {{ $.Release.Name | quote }}
  podMetricsEndpoints:
    - port: internal
      path: /metrics
      relabelings:
        - {targetLabel: job, replacement: keyway}
        - {targetLabel: service, sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component]}
      {{- if $.Values.internalTls.enabled }}
      scheme: https
      # Pods are scraped by address, which no certificate names. A scrape sends no secret.
      tlsConfig: {insecureSkipVerify: true}
      {{- end }}
{{- end }}
{{- if .rules }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $.Release.Name }}
  labels: {{ toJson .labels }}
spec:
  {{- $.Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $.Release.Name }}-dashboard
  labels: {grafana_dashboard: "1"}
data:
  keyway.json: {{ $.Files.Get "files/dashboard.json" | toJson }}
{{- end }}
{{- end }}
