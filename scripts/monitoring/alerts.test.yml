# SPDX-License-Identifier: GPL-2.0-only OR MIT
# For `promtool test rules`. In each case the cell "bad" must alert, and "good" must not.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="intended",instance="bad"}'
        values: 0x10
      - series: 'up{job="intended",instance="good"}'
        values: 1 0 1x8
    alert_rule_test:
      - alertname: IntendedVerifierDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: critical}
            exp_annotations:
              summary: "bad: the helper does not answer"
              action: Run intendedctl doctor. The gate closes soon after the helper stops.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_gate_open{job="intended",instance="bad"}'
        values: 0x10
      - series: 'intended_verifier_gate_open{job="intended",instance="good"}'
        values: 1x10
    alert_rule_test:
      - alertname: IntendedGateClosed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: critical}
            exp_annotations:
              summary: "bad: new tokens are refused"
              action: Run intendedctl status for the cause.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_jwks_age_seconds{job="intended",instance="bad"}'
        values: 7201x10
      - series: 'intended_verifier_jwks_age_seconds{job="intended",instance="good"}'
        values: 7200x10
    alert_rule_test:
      - alertname: IntendedKeysOld
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: the keys are over two hours old"
              action: Restore the path to the issuer before jwks.max_offline_secs runs out.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_audit_gap_seconds{job="intended",instance="bad"}'
        values: 1801x10
      - series: 'intended_verifier_audit_gap_seconds{job="intended",instance="good"}'
        values: 1800x10
    alert_rule_test:
      - alertname: IntendedAuditGap
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: no audit upload for half an hour"
              action: Restore the path to audit.upload_url.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_audit_gap_seconds{job="intended",instance="bad"}'
        values: 7201x10
      - series: 'intended_verifier_audit_gap_seconds{job="intended",instance="good"}'
        values: 7200x10
    alert_rule_test:
      - alertname: IntendedAuditGapExceeded
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: critical}
            exp_annotations:
              summary: "bad: no audit upload for two hours"
              action: Restore the path to audit.upload_url. By default the gate is closed until then.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_audit_upload_failures_total{job="intended",instance="bad"}'
        values: 0+1x30
      - series: 'intended_verifier_audit_upload_failures_total{job="intended",instance="good"}'
        values: 0 1x29
    alert_rule_test:
      - alertname: IntendedAuditUploadsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: audit uploads keep failing"
              action: Run intendedctl status for the receiver's answer.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_audit_buffer_pending_bytes{job="intended",instance="bad"}'
        values: 300000000x10
      - series: 'intended_verifier_audit_buffer_pending_bytes{job="intended",instance="good"}'
        values: 200000000x10
    alert_rule_test:
      - alertname: IntendedAuditBacklog
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: over 256 MiB of audit records wait"
              action: Check the uploads and the free space. A full disk closes the gate.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="bad",le="0.032768"}'
        values: 0+900x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="bad",le="0.065536"}'
        values: 0+900x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="bad",le="0.131072"}'
        values: 0+1000x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="bad",le="+Inf"}'
        values: 0+1000x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="good",le="0.032768"}'
        values: 0+999x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="good",le="0.065536"}'
        values: 0+999x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="good",le="0.131072"}'
        values: 0+1000x15
      - series: 'intended_verifier_verification_seconds_bucket{job="intended",instance="good",le="+Inf"}'
        values: 0+1000x15
    alert_rule_test:
      - alertname: IntendedVerificationSlow
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: the slowest 1% of verifications take over 50 ms"
              action: Look at the host's load and at the callers' scheduling priority.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_time_source_offset_seconds{job="intended",instance="bad"}'
        values: -0.6x10
      - series: 'intended_verifier_time_source_offset_seconds{job="intended",instance="good"}'
        values: 0.4x10
    alert_rule_test:
      - alertname: IntendedTimeOffset
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: critical}
            exp_annotations:
              summary: "bad: attested time and the system clock are over 0.5 s apart"
              action: Check ptp4l and phc2sys, or chronyd.

  - interval: 1m
    input_series:
      - series: 'intended_verifier_config_last_reload_successful{job="intended",instance="bad"}'
        values: 0x10
      - series: 'intended_verifier_config_last_reload_successful{job="intended",instance="good"}'
        values: 1x10
    alert_rule_test:
      - alertname: IntendedReloadRefused
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: intended, instance: bad, severity: warning}
            exp_annotations:
              summary: "bad: the last reload was refused"
              action: Run intended-verifier --check. The old config is still in force.
