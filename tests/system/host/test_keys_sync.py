# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fetching keys and syncing revocations, which the helper does even without the module."""

import json
import time

from cloud import FEED_PATH, JWKS_PATH, Cloud, Fault, Reply
from harness import CellTestCase

FAST = {"jwks": {"refresh_interval_secs": 1}, "cloud": {"revocation_poll_ms": 50}}


def until(cell, condition):
    """Waits for the keys job's part of the status to meet a condition, and returns that part."""
    def check():
        keys = cell.job_status("keys")
        return keys and condition(keys) and keys

    return cell.wait(check, condition)


def until_kids(cell, kids):
    return until(cell, lambda keys: [issuer["kids"] for issuer in keys["issuers"]] == kids)


def until_stored(cell, count):
    return until(cell, lambda keys: keys["revocations_stored"] >= count)


class KeySets(CellTestCase):
    def test_the_interval_revalidates_and_a_304_renews(self):
        cell = self.cell(FAST).start()
        first = until(cell, lambda keys: "fetched_at" in keys["issuers"][0])["issuers"][0]
        until(cell, lambda keys: keys["issuers"][0]["fetched_at"] > first["fetched_at"])
        requests = self.cloud.requests(JWKS_PATH)
        self.assertNotIn("if-none-match", requests[0].headers)
        self.assertIn("if-none-match", requests[1].headers)
        self.cloud.rotate()
        until_kids(cell, [["key-1", "key-2"]])

    def test_the_api_key_goes_to_the_feed_alone(self):
        cell = self.cell().with_feed().start()
        until(cell, lambda keys: keys["issuers"][0]["kids"] and "sync_age_secs" in keys["feed"])
        self.assertNotIn("authorization", self.cloud.requests(JWKS_PATH)[0].headers)
        self.assertNotIn(self.cloud.api_key, cell.log() + json.dumps(cell.status()))

    def test_retry_after_holds_through_a_reload(self):
        self.cloud.inject(JWKS_PATH, Fault.status(429, retry_after=3), times=1)
        started = time.monotonic()
        cell = self.cell().start().wait_log("HTTP 429")
        cell.reload()
        until_kids(cell, [["key-1"]])
        self.assertGreaterEqual(time.monotonic() - started, 3)
        self.assertEqual(self.cloud.count(JWKS_PATH), 2)

    def test_an_unasked_304_and_an_oversized_set_are_failures(self):
        padded = {**self.cloud.issuer.jwks(), "padding": "x" * 2**20}
        self.cloud.inject(JWKS_PATH, Fault.reply(Reply(304)), times=1)
        self.cloud.inject(JWKS_PATH, Fault.reply(Reply.json(padded)))
        cell = self.cell().start().wait_log("HTTP 304").wait_log("over the limit")
        self.assertIn("has no keys", cell.job_status("keys")["fault"])

    def test_an_empty_set_withdraws_all_and_is_retried_soon(self):
        cell = self.cell().start()
        until_kids(cell, [["key-1"]])
        self.cloud.issuer.withdraw("key-1")
        cell.reload()
        until_kids(cell, [[]])
        self.cloud.issuer.publish("key-1")
        until_kids(cell, [["key-1"]])

    def test_a_hung_issuer_stalls_no_other_and_no_stop(self):
        other = self.enterContext(Cloud(first_key=4))
        other.inject(JWKS_PATH, Fault.hang())
        cell = self.cell({**FAST, "verifier": {"trusted_issuers": [other.url, self.cloud.url]}})
        (cell.dir / "cas.pem").write_bytes(self.cloud.ca_pem + other.ca_pem)
        cell.configure({"cloud": {"ca_file": "cas.pem"}}).start()
        until_kids(cell, [[], ["key-1"]])
        self.assertEqual(cell.stop(), 0)

    def test_a_reload_keeps_the_keys_of_issuers_that_stay(self):
        cell = self.cell().start()
        until_kids(cell, [["key-1"]])
        self.cloud.go_offline()
        added = self.cloud.url + "/other"
        cell.configure({"verifier": {"trusted_issuers": [self.cloud.url, added]}}).reload()
        until_kids(cell, [["key-1"], []])
        cell.configure({"verifier": {"trusted_issuers": [added]}}).reload()
        until_kids(cell, [[]])

    def test_a_file_serves_an_air_gapped_cell(self):
        cell = self.cell(cloud=False)
        text = json.dumps(self.cloud.issuer.jwks(), indent=1).replace("\n", "\r\n")
        (cell.dir / "jwks.json").write_text(text, encoding="utf-16")
        keys = until_kids(cell.start(), [["key-1"]])
        self.assertIn("feed is off", keys["warning"])
        cell.wait_log("feed is off")

    def test_an_issuer_that_is_no_url_needs_one(self):
        cell = self.cell({"verifier": {"trusted_issuers": ["urn:acme"]}}).start()
        self.assertNotEqual(cell.wait_exit(), 0)
        self.assertRegex(cell.log(), r"verifier.toml:\d+: .*urn:acme.*set jwks.url")


class Feed(CellTestCase):
    def start(self):
        return self.cell(FAST).with_feed().start()

    def test_pages_are_followed_through_faults(self):
        self.cloud.feed.page_size = 2
        for number in range(7):
            self.cloud.revoke(f"jti-{number}")

        def serve_then_fail(request):
            self.cloud.inject(FEED_PATH, Fault.status(503), times=1)
            return self.cloud.feed.serve(request)

        self.cloud.route("GET", FEED_PATH, serve_then_fail)
        self.assertEqual(until_stored(self.start(), 7)["revocations_stored"], 7)

    def test_a_restart_goes_on_from_the_stored_place(self):
        self.cloud.revoke("a")
        cell = self.start()
        cell.wait(lambda: self.cloud.count(FEED_PATH) >= 2)
        self.assertEqual(cell.stop(), 0)
        asked = self.cloud.count(FEED_PATH)
        until_stored(cell.start(), 1)
        cell.wait(lambda: self.cloud.count(FEED_PATH) > asked + 1)
        self.assertNotIn("0", [r.query["since"] for r in self.cloud.requests(FEED_PATH)[1:]])

    def test_a_strange_reply_is_a_failed_sync(self):
        endless = {"revocations": [], "asOfMs": 5, "nextCursor": "same"}
        cell = self.cell(FAST).with_feed()
        for fault, cause in ((Fault.html(), FEED_PATH), (Fault.status(401), "HTTP 401"),
                             (Fault.reply(Reply.json({"items": []})), "cannot understand"),
                             (Fault.reply(Reply.json(endless)), "never end")):
            self.cloud.inject(FEED_PATH, fault)
            keys = until(cell.start(), lambda keys: "error" in keys["feed"])
            self.assertIn(cause, keys["warning"])
            self.assertNotIn("sync_age_secs", keys["feed"])
            cell.kill()
            self.cloud.heal()

    def test_a_key_that_the_cloud_quotes_is_not_logged(self):
        key = self.cloud.api_key_file.read_text().strip()
        self.cloud.inject(FEED_PATH, Fault.reply(Reply.error(401, "bad_key", f"no key {key}")))
        cell = self.cell(FAST).with_feed()
        keys = until(cell.start(), lambda keys: "error" in keys["feed"])
        self.assertIn("HTTP 401 bad_key", keys["warning"])
        self.assertNotIn(key, json.dumps(keys) + cell.log())

    def test_a_bad_entry_holds_up_no_later_one(self):
        self.cloud.feed.page_size = 1
        self.cloud.feed.publish(subject="a robot")
        self.cloud.revoke("a")
        keys = until(self.start(), lambda k: k["revocations_stored"] and "error" in k["feed"])
        self.assertIn("cannot understand 1 of its entries", keys["feed"]["error"])
        self.assertEqual({r.query["since"] for r in self.cloud.requests(FEED_PATH)}, {"0"})

    def test_a_wild_feed_time_hides_nothing(self):
        wild = {"revocations": [], "asOfMs": 2**50, "nextCursor": None}
        self.cloud.revoke("a")
        self.cloud.inject(FEED_PATH, Fault.reply(Reply.json(wild)), times=1)
        until_stored(self.start(), 1)

    def test_a_small_step_back_of_the_feed_hides_nothing(self):
        cell = self.start()
        cell.wait(lambda: self.cloud.count(FEED_PATH) > 1)
        self.cloud.feed._epoch_ns -= 30 * 10**9
        self.cloud.revoke("stamped in the past")
        until_stored(cell, 1)

    def test_only_entries_long_past_are_dropped(self):
        now_ms = self.cloud.issuer.now_ms()
        self.cloud.revoke("for ever")
        self.cloud.revoke("live", now_ms + 600_000)
        self.cloud.revoke("just past", now_ms - 1000)
        self.cloud.revoke("long past", now_ms - 86_400_000)
        cell = self.start()
        until_stored(cell, 3)
        cell.stop()
        cell.configure({"cloud": {"api_key_file": None}}).start()
        until(cell, lambda keys: keys["revocations_stored"] == 3)


class Revoke(CellTestCase):
    def test_a_half_edited_config_is_no_obstacle(self):
        cell = self.cell().start().wait_log("ready")
        cell.policy_path.write_text("[")
        run = cell.ctl("revoke", "--config", cell.config_path, "a-jti")
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertEqual(cell.job_status("keys")["revocations_stored"], 1)

    def test_bad_arguments_revoke_nothing(self):
        cell = self.cell(cloud=False)
        self.assertEqual(cell.ctl("revoke", "with no helper").returncode, 2)
        until(cell.start(), bool)
        for arguments, cause in (([], "name what"), (["a", ""], "1 to 255 bytes"),
                                 (["x" * 256], "1 to 255 bytes"),
                                 (["--until", "soon", "a"], "expected a time"),
                                 (["--key", "--until", "2099-01-01", "k"], "for ever")):
            run = cell.ctl("revoke", *arguments)
            self.assertEqual(run.returncode, 2)
            self.assertIn(cause, run.stderr)
        self.assertIn("revoked token a", cell.ctl("revoke", "--until", "2099-01-01", "a").stdout)
        self.assertEqual(until_stored(cell, 1)["revocations_stored"], 1)
