# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""intendedctl verify --offline, and the forms in which people hand it tokens."""

import json
import subprocess
import unittest

from cloud.issuer import Issuer
from harness import BIN, Cell

NOW_MS = 1_735_689_600_000


class VerifyOffline(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.issuer = Issuer("https://issuer.invalid")
        cls.issuer.now_ms = lambda: NOW_MS
        cls.good = cls.issuer.mint(ttl_ms=200, jti="first")
        cls.foreign = cls.issuer.mint(actorIdentity="cobot-west-1")

    def setUp(self):
        self.cell = self.enterContext(Cell())
        self.jwks = self.cell.dir / "jwks.json"
        self.jwks.write_text(json.dumps(self.issuer.jwks()))

    def command(self, *options, now=NOW_MS):
        return [BIN / "intendedctl", "verify", "--offline", "--config", self.cell.config_path,
                "--jwks", self.jwks, "--now-ms", str(now), *options]

    def verify(self, text, *options, **more):
        data = text if isinstance(text, bytes) else text.encode()
        return subprocess.run(self.command(*options, **more), input=data, capture_output=True)

    def reasons(self, text, *options, **more):
        run = self.verify(text, "--json", *options, **more)
        self.assertIn(run.returncode, (0, 1), run.stderr)
        return [json.loads(line)["reason"] for line in run.stdout.splitlines()]

    def test_an_allowed_token(self):
        run = self.verify(self.good, "--json", now=NOW_MS + 50)
        self.assertEqual(run.returncode, 0)
        self.assertEqual(json.loads(run.stdout), {
            "allow": True, "reason": "ok", "message": "the token is valid", "jti": "first",
            "safe_default": "hold-position", "code": "OIL-1501", "safety_bit": True,
            "end_ms": NOW_MS + 200, "left_ms": 150, "repeat": False})

    def test_a_denial_explains_itself(self):
        run = self.verify(f"{self.good}\r\n\r\n{self.foreign}\r\n")
        self.assertEqual(run.returncode, 1)
        self.assertRegex(run.stdout.decode(),
                         "line 3: denied: actor_mismatch: .*cobot-west-1.*cobot-east-3")

    def test_a_claim_cannot_drive_the_terminal(self):
        token = self.issuer.mint(actorIdentity="\x1b[2J\n\x9b")
        for options in ((), ("--json",)):
            self.assertRegex(self.verify(token, *options).stdout, rb"\A[ -~]*\n\Z")

    def test_every_way_of_saving_gives_the_same_verdicts(self):
        plain = f"{self.good}\n{self.foreign}\n"
        forms = [plain.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")]
        forms += [plain.replace("\n", end) for end in ("\r\n", "\r", " \t\n\n  ")]
        forms += [plain.strip(), f"\ufeff{self.good}\n\ufeff{self.foreign}\n",
                  f"Bearer {self.good}\nauthorization: bearer  {self.foreign}\n",
                  f"{' ' * 50000}{self.good}{' ' * 50000}\n{self.foreign}"]
        for number, form in enumerate(forms):
            with self.subTest(number):
                self.assertEqual(self.reasons(form), ["ok", "actor_mismatch"])

    def test_bad_lines_are_denied_one_by_one(self):
        lines = ["x" * 8193, "Bearer " + "x" * 8192, "y" * 3_000_000, "Bearer ",
                 self.good + "\0", self.good[:40] + " " + self.good[40:], self.good]
        self.assertEqual(self.reasons("\n".join(lines)),
                         ["too_large", "malformed", "too_large", *["malformed"] * 3, "ok"])

    def test_no_token_is_an_error(self):
        for text in ("", "\n \r\n", "\ufeff"):
            run = self.verify(text)
            self.assertEqual((run.returncode, run.stdout), (2, b""))
            self.assertIn(b"holds no token", run.stderr)

    def test_answers_each_line_as_it_comes(self):
        with subprocess.Popen(self.command("--json"), stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, text=True) as process:
            for token, reason in ((self.good, "ok"), (self.foreign, "actor_mismatch")):
                print(token, file=process.stdin, flush=True)
                self.assertEqual(json.loads(process.stdout.readline())["reason"], reason)
        self.assertEqual(process.returncode, 1)

    def test_expectations(self):
        for option, value, reason in (("--expect-code", "OI-1501", "ok"),
                                      ("--expect-code", "1502", "action_mismatch"),
                                      ("--expect-state", "state_5f2a", "ok"),
                                      ("--expect-state", "", "state_mismatch"),
                                      ("--expect-actor", "cobot-west-1", "actor_mismatch")):
            self.assertEqual(self.reasons(self.good, option, value), [reason])

    def test_the_time_is_exact(self):
        self.assertEqual(self.reasons(self.good, now="2025-01-01T01:00:00.200+01:00"), ["ok"])
        self.assertEqual(self.reasons(self.good, now=NOW_MS + 201), ["expired"])

    def test_single_use_spans_the_file(self):
        self.cell.configure({"verifier": {"single_use": True}})
        self.assertEqual(self.reasons(f"{self.good}\n{self.good}"), ["ok", "replayed"])

    def test_keys_count_for_every_issuer(self):
        self.cell.configure({"verifier": {"trusted_issuers": ["https://a.invalid",
                                                              self.issuer.name]}})
        self.assertEqual(self.reasons(self.good), ["ok"])

    def test_a_name_from_the_tpm_must_be_given(self):
        self.cell.configure({"verifier": {"bound_actor_identity": None}})
        self.assertIn(b"--expect-actor", self.verify(self.good).stderr)
        self.assertEqual(self.reasons(self.good, "--expect-actor", "cobot-east-3"), ["ok"])

    def test_leaves_no_file_behind(self):
        before = sorted(self.cell.dir.iterdir())
        self.reasons(self.good)
        self.assertEqual(sorted(self.cell.dir.iterdir()), before)

    def test_bad_usage(self):
        for arguments, words in ((("verify", "--expect-code", "pick"), "OIL-1501"),
                                 (("verify", "--jwks", "x"), "need --offline"),
                                 (("verify", "--offline"), "needs --jwks"),
                                 (self.command(now="-1")[1:], "not a time"),
                                 (("verify", "absent"), "cannot read absent"),
                                 (("verify", self.good), "looks like a token"),
                                 (("latency", "--loops", "0"), "--loops takes"),
                                 (("stauts",), "did you mean `status`")):
            run = self.cell.ctl(*arguments)
            self.assertEqual((run.returncode, run.stdout), (2, ""))
            self.assertIn(words, run.stderr)
            self.assertNotIn(self.good[:30], run.stderr)

    def test_output_that_is_lost_is_an_error(self):
        with open("/dev/full", "w") as full:
            run = subprocess.run(self.command(), input=self.good.encode(), stdout=full,
                                 stderr=subprocess.PIPE)
        self.assertEqual(run.returncode, 2)
