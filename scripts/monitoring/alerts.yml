# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Prometheus alert rules. The thresholds suit the default config, and
# IntendedVerifierDown expects a scrape job named "intended".
groups:
  - name: intended
    rules:
      - alert: IntendedVerifierDown
        expr: up{job="intended"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: the helper does not answer"
          action: Run intendedctl doctor. The gate closes soon after the helper stops.

      - alert: IntendedGateClosed
        expr: intended_verifier_gate_open == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: new tokens are refused"
          action: Run intendedctl status for the cause.

      - alert: IntendedKeysOld
        expr: intended_verifier_jwks_age_seconds > 7200
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the keys are over two hours old"
          action: Restore the path to the issuer before jwks.max_offline_secs runs out.

      - alert: IntendedAuditGap
        expr: intended_verifier_audit_gap_seconds > 1800
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: no audit upload for half an hour"
          action: Restore the path to audit.upload_url.

      - alert: IntendedAuditGapExceeded
        expr: intended_verifier_audit_gap_seconds > 7200
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: no audit upload for two hours"
          action: Restore the path to audit.upload_url. By default the gate is closed until then.

      - alert: IntendedAuditUploadsFailing
        expr: increase(intended_verifier_audit_upload_failures_total[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: audit uploads keep failing"
          action: Run intendedctl status for the receiver's answer.

      - alert: IntendedAuditBacklog
        expr: intended_verifier_audit_buffer_pending_bytes > 256 * 1024 * 1024
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: over 256 MiB of audit records wait"
          action: Check the uploads and the free space. A full disk closes the gate.

      - alert: IntendedVerificationSlow
        expr: histogram_quantile(0.99, rate(intended_verifier_verification_seconds_bucket[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the slowest 1% of verifications take over 50 ms"
          action: Look at the host's load and at the callers' scheduling priority.

      - alert: IntendedTimeOffset
        expr: abs(intended_verifier_time_source_offset_seconds) > 0.5
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: attested time and the system clock are over 0.5 s apart"
          action: Check ptp4l and phc2sys, or chronyd.

      - alert: IntendedReloadRefused
        expr: intended_verifier_config_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the last reload was refused"
          action: Run intended-verifier --check. The old config is still in force.
