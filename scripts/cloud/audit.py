# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A collector of audit batches, in the format that docs/audit.md describes."""

import gzip
import json
import threading
import zlib
from typing import TYPE_CHECKING, Any

from .messages import Reply, Request

if TYPE_CHECKING:
    from .cloud import Cloud

AUDIT_PATH = "/v1/physical/audit"

Record = dict[str, Any]


class Collector:
    """Holds each record once, and refuses a batch that does not continue its chain.

    It has no key, so it checks numbers and links, not MACs. `refusals` says what it turned down.
    """

    def __init__(self, cloud: "Cloud") -> None:
        self.url = cloud.url + AUDIT_PATH
        self.limit_bytes: int | None = None  # larger batches get 413
        self.refusals: list[str] = []
        self.retries = 0  # batches that came again under a known key
        self.overlaps = 0  # records that came again under a new key
        self._lock = threading.Lock()  # guards the members from `refusals` on
        self._batches: dict[str, bytes] = {}
        self._chains: dict[str, list[Record]] = {}
        cloud.route("POST", AUDIT_PATH, cloud.authenticated(self.serve))

    def records(self) -> list[Record]:
        with self._lock:
            return [record for chain in self._chains.values() for record in chain]

    def batches(self) -> list[bytes]:
        """The accepted batches, uncompressed."""
        with self._lock:
            return list(self._batches.values())

    def serve(self, request: Request) -> Reply:
        if len(request.body) != int(request.headers.get("content-length", -1)):
            return Reply.error(400, "cut_off", "the sender went away")
        with self._lock:
            try:
                text = _unpack(request)
                if self.limit_bytes and len(text) > self.limit_bytes:
                    return Reply.error(413, "too_large", "the batch is too large")
                self._accept(request.headers["idempotency-key"], text)
            except (ValueError, KeyError, TypeError, OSError, EOFError, zlib.error) as error:
                self.refusals.append(repr(error))
                return Reply.error(422, "bad_batch", repr(error))
        return Reply.json({"accepted": True}, 202)

    def _accept(self, key: str, text: bytes) -> None:
        if key in self._batches:
            if self._batches[key] != text:
                raise ValueError(f"the key {key} came with other records before")
            self.retries += 1
            return
        records = [json.loads(line) for line in text.split(b"\n")[:-1]]
        first, last = records[0], records[-1]
        if key != f"{first['chain']}-{first['seq']}-{last['seq']}":
            raise ValueError(f"the key {key} does not name its batch")
        chain = self._chains.setdefault(first["chain"], [])
        # A collector that is new to a chain takes it up where it stands.
        start = chain[0]["seq"] if chain else first["seq"]
        known = [record for record in records if record["seq"] < start + len(chain)]
        if any(record["seq"] < start or record != chain[record["seq"] - start] for record in known):
            raise ValueError(f"the batch {key} contradicts an earlier one")
        fresh = records[len(known):]
        _check_links(chain[-1:] + fresh)
        self.overlaps += len(known)
        chain += fresh
        self._batches[key] = text


def _unpack(request: Request) -> bytes:
    if (request.headers["content-type"], request.headers["content-encoding"]) != (
            "application/x-ndjson", "gzip"):
        raise ValueError("the batch is not gzip-compressed JSON lines")
    text = gzip.decompress(request.body)
    if not text.endswith(b"\n"):
        raise ValueError("the batch does not end in a whole line")
    return text


def _check_links(records: list[Record]) -> None:
    for before, record in zip(records, records[1:]):
        if (record["chain"], record["seq"], record["prev"]) != (
                before["chain"], before["seq"] + 1, before["mac"]):
            raise ValueError(f"record {record['seq']} does not follow record {before['seq']}")
