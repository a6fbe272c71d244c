# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A robot cell in a temporary folder: its files, its helper and intendedctl."""

import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from .device import Device
from .system import BIN, TIMEOUT_SECS, wait_until

POLICY = {"allow": ["OIL-1501", "OIL-1502", "OIL-1603"], "require_safety_bit": ["OIL-1501"]}


def merged(base, changes):
    """Lays nested dicts over each other. None removes a key or a table."""
    result = dict(base)
    for name, value in changes.items():
        if value is None:
            result.pop(name, None)
        elif isinstance(value, dict):
            result[name] = merged(result.get(name, {}), value)
        else:
            result[name] = value
    return result


def toml(tables):
    lines = []
    for table, keys in tables.items():
        lines.append(f"[{table}]")
        lines += [f"{key} = {json.dumps(value, default=str, ensure_ascii=False)}"
                  for key, value in keys.items()]
    return "\n".join(lines) + "\n"


class Cell:
    """Trusts `cloud`, or with no cloud the key set in its own jwks.json, which starts empty.

    The revocation feed is off until the config names cloud.api_key_file: see `with_feed`.
    """

    def __init__(self, cloud=None, config=None, policy=POLICY, parent=None):
        self._scratch = tempfile.TemporaryDirectory(prefix="cell-", dir=parent)
        self.dir = Path(self._scratch.name)
        self.config_path = self.dir / "verifier.toml"
        self.policy_path = self.dir / "policy.json"
        self.socket_path = self.dir / "control.sock"
        self.log_path = self.dir / "helper.log"
        self.env = {name: value for name, value in os.environ.items()
                    if not name.lower().endswith("_proxy")}
        self.cloud = cloud
        self.process = None
        self._log_start = 0
        self.config = {
            "verifier": {
                "bound_actor_identity": "cobot-east-3", "tenant_id": "tnt_one",
                "trusted_issuers": [cloud.url if cloud else "https://issuer.invalid"],
                "policy_allowlist_path": "policy.json", "listen_addr": "",
                "control_socket": self.socket_path},
            "jwks": {"cache_path": "jwks.cache"},
            "audit": {"buffer_path": "audit.sqlite", "fail_closed_after_gap_secs": 0},
            "time": {"source": "system"},
            "metrics": {"listen_addr": ""},
            "logging": {"audit_log_path": "audit.log"},
        }
        if cloud:
            self.config["cloud"] = {"ca_file": cloud.ca_file}
        else:
            (self.dir / "jwks.json").write_text('{"keys": []}')
            self.config["jwks"]["url"] = (self.dir / "jwks.json").as_uri()
        self.configure(config or {})
        self.set_policy(policy)
        self.log_path.touch()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        self.kill()
        self._scratch.cleanup()

    def configure(self, changes):
        """Rewrites verifier.toml with these changes; a running helper needs `reload()`."""
        self.config = merged(self.config, changes)
        self.config_path.write_text(toml(self.config))
        return self

    def with_feed(self):
        return self.configure({"cloud": {"api_key_file": self.cloud.api_key_file}})

    def set_policy(self, policy):
        self.policy_path.write_text(json.dumps(policy))

    def start(self, program=BIN / "intended-verifier"):
        """Starts the helper and returns at once."""
        assert not self.running(), "the helper is already running"
        self._log_start = self.log_path.stat().st_size
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen([program, "--config", self.config_path], env=self.env,
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        return self

    def running(self):
        return self.process is not None and self.process.poll() is None

    def send_signal(self, number):
        self.process.send_signal(number)

    def reload(self):
        self.send_signal(signal.SIGHUP)

    def wait_exit(self):
        return self.process.wait(TIMEOUT_SECS)

    def stop(self):
        """Asks the helper to stop and returns its exit status."""
        self.process.terminate()
        return self.wait_exit()

    def kill(self):
        if self.running():
            self.process.kill()
            self.wait_exit()

    def log(self, all_runs=False):
        """What the helper has printed since its last start."""
        return self.log_path.read_bytes()[0 if all_runs else self._log_start:].decode(
            errors="replace")

    def wait(self, condition, what=None, **options):
        """wait_until(), which gives up at once if the helper exits."""
        def check():
            alive = self.running()
            result = condition()
            assert result or alive, f"the helper exited with {self.process.returncode}"
            return result

        return wait_until(check, what or condition, **options)

    def wait_log(self, text, count=1):
        self.wait(lambda: self.log().count(text) >= count, f"{text!r} in the helper's log")
        return self

    def wait_open(self):
        return self.wait_gate("ok")

    def wait_gate(self, reason):
        """Waits for the kernel to give this reason, such as "keys_stale". In a guest only."""
        with Device() as device:
            self.wait(lambda: device.status().gate == reason, f"the gate to say {reason}")
        return self

    def ctl(self, *arguments, input=""):
        """Runs intendedctl against this cell's helper; returns the CompletedProcess."""
        return subprocess.run([BIN / "intendedctl", *map(str, arguments)], input=input, text=True,
                              capture_output=True, timeout=TIMEOUT_SECS, cwd=self.dir,
                              env={**self.env, "INTENDED_CONFIG": str(self.config_path),
                                   "INTENDED_CONTROL_SOCKET": str(self.socket_path)})

    def status(self):
        run = self.ctl("status", "--json")
        assert run.stdout, f"intendedctl status: {run.stderr}"
        return json.loads(run.stdout)

    def job_status(self, job):
        """One job's part of the status, or None while the helper does not answer."""
        return self.status().get(job)

    def verify(self, tokens, *options):
        """Returns `intendedctl verify --json`'s verdicts, a dict for each token."""
        run = self.ctl("verify", "--json", *options, input="".join(t + "\n" for t in tokens))
        assert run.returncode in (0, 1), f"intendedctl verify: {run.stderr}"
        return [json.loads(line) for line in run.stdout.split("\n") if line]

    def reasons(self, tokens, *options):
        return [verdict["reason"] for verdict in self.verify(tokens, *options)]
