{{- range $name, $callees := include "keyway.calls" . | fromYaml }}
{{- $at := dict "root" $ "name" $name }}
{{- $service := include "keyway.service" $at | fromYaml }}
{{- $full := include "keyway.name" $at }}
{{- $config := include "keyway.config" $at }}
{{- $proxy := eq $name "proxy" }}
{{- $scheme := ternary "HTTPS" "HTTP" $.Values.internalTls.enabled }}
{{- $account := $service.serviceAccount }}
{{- $accountName := $account.name | default (ternary $full "" $account.create) }}
{{- if $account.create }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $accountName | quote }}
  labels:
    {{- include "keyway.labels" $at | nindent 4 }}
  annotations: {{ toJson $account.annotations }}
{{- end }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
data:
  keyway.yaml: |
    {{- $config | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
spec:
  {{- if not (and $proxy $service.autoscaling.enabled) }}
  replicas: {{ $service.replicas }}
  {{- end }}
  {{- if eq $name "audit-service" }}
  progressDeadlineSeconds: 3900
  {{- end }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "keyway.selector" $at | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "keyway.selector" $at | fromYaml) $service.podLabels $service.labels | toYaml | nindent 8 }}
      annotations:
        checksum/config: {{ sha256sum $config }}
        {{- with $service.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      {{- with $accountName }}
      serviceAccountName: {{ quote . }}
      {{- end }}
      automountServiceAccountToken: {{ $account.automountToken }}
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ $.Values.terminationGracePeriodSeconds }}
      imagePullSecrets: {{ toJson $.Values.image.pullSecrets }}
      nodeSelector: {{ toJson $service.nodeSelector }}
      tolerations: {{ toJson $service.tolerations }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "keyway.selector" $at | nindent 14 }}
      securityContext: {{ toJson $service.podSecurityContext }}
      initContainers: {{ toJson $service.initContainers }}
      containers:
        - name: {{ $name }}
          image: {{ required "Set image.prefix." $.Values.image.prefix }}/keyway-{{ $name }}:{{ $.Values.image.tag | default $.Chart.AppVersion }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          securityContext: {{ toJson $service.securityContext }}
          envFrom:
            - secretRef: {name: {{ $service.existingSecret | default $full }}}
          env:
            - {name: KEYWAY_LOG_FORMAT, value: json}
            {{- with $service.env }}{{ toYaml . | nindent 12 }}{{ end }}
          ports:
            - {name: internal, containerPort: 9000}
            {{- if $proxy }}
            - {name: public, containerPort: 8080}
            {{- end }}
          startupProbe:
            httpGet: {path: /health/liveness, port: internal, scheme: {{ $scheme }}}
            periodSeconds: 2
            {{- /* The audit service's migrations may index millions of calls, and begin anew if they are cut off. */}}
            failureThreshold: {{ ternary 1800 150 (eq $name "audit-service") }}
          livenessProbe:
            httpGet: {path: /health/liveness, port: internal, scheme: {{ $scheme }}}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health/readiness, port: internal, scheme: {{ $scheme }}}
            periodSeconds: 2
            timeoutSeconds: 5
          resources: {{ toJson $service.resources }}
          volumeMounts:
            - {name: config, mountPath: /etc/keyway, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- if $proxy }}
            - {name: spool, mountPath: /var/spool/keyway}
            {{- end }}
            {{- with $service.volumeMounts }}{{ toYaml . | nindent 12 }}{{ end }}
      volumes:
        - name: config
          projected:
            sources:
              - configMap: {name: {{ $full }}}
              {{- if $.Values.internalTls.enabled }}
              - secret:
                  name: {{ $full }}-tls
                  items:
                    {{- range list "tls.crt" "tls.key" "ca.crt" }}
                    - {key: {{ . }}, path: tls/{{ . }}}
                    {{- end }}
              {{- end }}
        - {name: tmp, emptyDir: {sizeLimit: 64Mi}}
        {{- if $proxy }}
        - {name: spool, emptyDir: {sizeLimit: {{ $service.spoolSize }}}}
        {{- end }}
        {{- with $service.volumes }}{{ toYaml . | nindent 8 }}{{ end }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
spec:
  selector:
    {{- include "keyway.selector" $at | nindent 4 }}
  ports:
    - {name: internal, port: 9000}
    {{- if $proxy }}
    - {name: public, port: 8080}
    {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "keyway.metadata" $at | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "keyway.selector" $at | nindent 6 }}
{{- end }}
