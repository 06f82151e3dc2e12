{{- $at := dict "root" $ "name" "proxy" }}
{{- $full := include "keyway.name" $at }}
{{- with .Values.services.proxy.autoscaling }}
{{- if .enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ $full }}}
  minReplicas: {{ .minReplicas }}
  maxReplicas: {{ .maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ .cpuPercent }}}
{{- end }}
{{- end }}
{{- if .Values.ingress.enabled }}
{{- $hosts := list }}
{{- range prepend (.Values.config.extra_origins | default list) .Values.publicUrl }}{{ $hosts = append $hosts (urlParse .).hostname }}{{ end }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
  annotations: {{ toJson .Values.ingress.annotations }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ . }}
  {{- end }}
  tls:
    - hosts: {{ toJson $hosts }}
      secretName: {{ .Values.ingress.tlsSecret | default (printf "%s-ingress-tls" .Release.Name) }}
  rules:
    {{- range $hosts }}
    - host: {{ quote . }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ $full }}, port: {name: public}}
    {{- end }}
{{- end }}
