{{- if .Values.networkPolicy.enabled }}
{{- $calls := include "keyway.calls" . | fromYaml }}
{{- range $name, $ignored := $calls }}
{{- $at := dict "root" $ "name" $name }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "keyway.selector" $at | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 9000}]
      from:
        {{- range $caller, $callees := $calls }}
        {{- if has $name $callees }}
        - podSelector:
            matchLabels:
              {{- include "keyway.selector" (dict "root" $ "name" $caller) | nindent 14 }}
        {{- end }}
        {{- end }}
        {{- with $.Values.networkPolicy.monitoring }}{{ toYaml . | nindent 8 }}{{ end }}
    {{- if eq $name "proxy" }}
    - ports: [{port: 8080}]
      from: {{ toJson $.Values.networkPolicy.clients }}
    {{- end }}
{{- end }}
{{- end }}
