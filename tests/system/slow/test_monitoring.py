# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The metrics and the alert rules under the real promtool and Prometheus, and the HAProxy pair."""

import json
import subprocess
import sys
from contextlib import suppress
from urllib.parse import quote

from harness import ROOT, CellTestCase, free_port
from harness.door import Client, open_ports

MONITORING = ROOT / "scripts/monitoring"


class Monitoring(CellTestCase):
    def check(self, *command, **options):
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                             timeout=900, **options)
        self.assertEqual(run.returncode, 0, run.stdout)
        return run.stdout

    def helper(self):
        return open_ports(self.cell(cloud=False)).start().wait_log(" ready\n")

    def test_the_rules_pass_their_tests(self):
        self.check("promtool", "check", "rules", MONITORING / "alerts.yml")
        self.check("promtool", "test", "rules", MONITORING / "alerts.test.yml")

    def test_promtool_accepts_the_metrics(self):
        with Client(self.helper().metrics_port) as client:
            self.check("promtool", "check", "metrics", input=client.get("/metrics")[1])

    def test_prometheus_scrapes_alerts_and_answers_the_dashboard(self):
        cell, port = self.helper(), free_port()
        (cell.dir / "prometheus.yml").write_text(json.dumps({
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(MONITORING / "alerts.yml")],
            "scrape_configs": [{"job_name": "intended", "static_configs": [
                {"targets": [f"127.0.0.1:{cell.metrics_port}"]}]}]}))
        prometheus = self.enterContext(subprocess.Popen(
            ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
             f"--web.listen-address=127.0.0.1:{port}", "--log.level=error"], cwd=cell.dir))
        self.addCleanup(prometheus.terminate)

        def query(expression):
            with suppress(ConnectionError), Client(port) as client:
                status, body = client.get("/api/v1/query?query=" + quote(expression))
                self.assertIn(status, (200, 503), body)
                return body["data"]["result"] if status == 200 else None

        cell.wait(lambda: query('ALERTS{alertname="IntendedGateClosed"}'), "the gate's alert")
        for panel in json.loads((MONITORING / "dashboard.json").read_text())["panels"]:
            for target in panel["targets"]:
                expression = target["expr"].replace("$instance", ".*").removesuffix(" > 0")
                cell.wait(lambda: query(expression.replace("$__rate_interval", "1m")), expression)

    def in_guest(self, scenario):
        print(self.check(ROOT / "scripts/vm", "--", sys.executable,
                         ROOT / "tests/system/slow/door_scenarios.py", scenario))

    def test_haproxy_loses_only_the_requests_in_progress(self):
        self.in_guest("Pair")

    def test_the_lease_is_renewed_under_load(self):
        self.in_guest("Load")
