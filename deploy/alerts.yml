# Prometheus alert rules for intraday. Name this file under `rule_files`, and scrape the servers as the job `intraday`.
groups:
  - name: intraday
    rules:
      - alert: IntradayDown
        expr: up{job="intraday"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer."}
      - alert: IntradayNotReady
        expr: intraday_ready == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot decide requests."}
      - alert: IntradayUnavailable
        expr: increase(intraday_errors_total{code="unavailable"}[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has answered `unavailable`."}
      - alert: IntradayStoreFull
        expr: intraday_store_full == 1
        labels: {severity: critical}
        annotations: {summary: "The store of {{ $labels.journal }} is full, and takes only the operators' commands."}
      - alert: IntradayJournalRewound
        expr: increase(intraday_rewinds_total[1h]) > 0
        labels: {severity: critical}
        annotations: {summary: "The journal {{ $labels.journal }} has lost records."}
      - alert: IntradayJobFailing
        expr: intraday_failing_jobs > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A job of {{ $labels.border }} is failing, which can keep a day from opening."}
      - alert: IntradayDeliveryFailing
        expr: intraday_undelivered_documents{status="failing"} > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A document or a letter of {{ $labels.border }} has not been delivered."}
      - alert: IntradayArchivingFailed
        expr: intraday_archiving_failed == 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.border }} is not being archived, so Redis's memory grows."}
      - alert: IntradayAllowanceUsed
        expr: increase(intraday_errors_total{code="allowance_used"}[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "A participant has used up a daily allowance."}
      - alert: IntradayOverload
        expr: intraday_alarms{kind="overload"} > 0
        labels: {severity: critical}
        annotations: {summary: "A direction is overloaded; `intraday status` names the hours."}
