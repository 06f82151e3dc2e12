# Prometheus rules. They expect the labels job="keyway" and service.
groups:
  - name: keyway
    rules:
      - alert: KeywayServiceDown
        expr: max by (service) (up{job="keyway"}) == 0 or absent(up{job="keyway", service="proxy"}) or absent(up{job="keyway", service="auth-server"}) or absent(up{job="keyway", service="admin-api"}) or absent(up{job="keyway", service="upstream-connector"}) or absent(up{job="keyway", service="token-vault"}) or absent(up{job="keyway", service="audit-service"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: 'No replica of {{ $labels.service }} answers. Warm calls stop 5 minutes after the control plane does.'
      - alert: KeywayCallsFailing
        expr: sum by (route) (rate(keyway_calls_total{outcome=~"failed|upstream_broke"}[5m])) / sum by (route) (rate(keyway_calls_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Over 5% of the calls on {{ $labels.route }} fail. Run the check of its connections.'
      - alert: KeywayGatewaySlow
        expr: histogram_quantile(0.99, sum by (le) (rate(keyway_call_gateway_seconds_bucket[5m]))) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'Keyway itself takes over 250 ms of one call in a hundred. Look at the CPU of the proxies, and at the connector.'
      - alert: KeywayRequestsFailing
        expr: sum by (service) (rate(keyway_requests_seconds_count{status="5xx"}[5m])) / sum by (service) (rate(keyway_requests_seconds_count[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Over 5% of the requests to {{ $labels.service }} fail. Its log names the cause.'
      - alert: KeywayEventsDelayed
        expr: max by (service) (keyway_outbox_age_seconds) > 120
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} cannot publish. Events wait, and revocations take up to 30 s.'
      - alert: KeywayCallEventsSpooling
        expr: keyway_call_spool_bytes > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'A proxy holds call events on disk. Do not delete its pod until Kafka has taken them.'
      - alert: KeywayCallEventsDropped
        expr: increase(keyway_call_events_dropped_total[10m]) > 0
        for: 0m
        labels: {severity: critical}
        annotations:
          summary: 'A proxy has dropped call events. Bring Kafka back, or raise limits.call_spool.'
      - alert: KeywayHistoryBehind
        expr: max by (topic) (keyway_audit_consumer_lag) > 100000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'The history is far behind {{ $labels.topic }}. Look at the audit service and its database.'
      - alert: KeywayDeadLetters
        expr: increase(keyway_audit_dead_letters_total[1h]) > 0
        for: 0m
        labels: {severity: warning}
        annotations:
          summary: 'The audit service could not read a record. It is in the dead-letter topic.'
      - alert: KeywaySinkFailing
        expr: max by (sink) (keyway_audit_sink_failing) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'The sink {{ $labels.sink }} takes no events. They wait in Kafka until they expire. The portal names the cause.'
      - alert: KeywaySinkBehind
        expr: max by (sink) (keyway_audit_sink_lag) > 100000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'The sink {{ $labels.sink }} is far behind. Speed up its receiver, or give it fewer types.'
      - alert: KeywaySinkSkippedEvents
        expr: sum by (sink, result) (increase(keyway_audit_sink_events_total{result!="delivered"}[1h])) > 0
        for: 0m
        labels: {severity: warning}
        annotations:
          summary: 'The sink {{ $labels.sink }} has skipped {{ $labels.result }} events. Export them from the history.'
      - alert: KeywayRefreshesFailing
        expr: sum(rate(keyway_events_total{type="credential.refresh_failed"}[15m])) > 0.1 * sum(rate(keyway_events_total{type=~"credential.refresh.*"}[15m]))
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: 'Refreshes of upstream credentials keep failing. The overview of the portal lists them.'
      - alert: KeywayTokenReused
        expr: sum(increase(keyway_events_total{type="token.reuse_detected"}[15m])) > 0
        for: 0m
        labels: {severity: warning}
        annotations:
          summary: 'A rotated refresh token came back, and its grant was ended. It may have been stolen.'
