# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The revocation feed, in the format that docs/keys.md describes."""

import bisect
import threading
import time
from typing import Any

from .messages import Reply, Request

FEED_PATH = "/v1/physical/revocations"


def _revoked_at_ms(entry: dict[str, Any]) -> int:
    return int(entry["revokedAtMs"])


class Feed:
    def __init__(self) -> None:
        self.page_size = 1000
        self._lock = threading.Lock()  # guards _entries, which is in order of revokedAtMs
        self._entries: list[dict[str, Any]] = []
        self._epoch_ns = time.time_ns() - time.monotonic_ns()

    def _now_ms(self) -> int:
        """The feed's own time, which a test that steps the system clock does not disturb."""
        return (self._epoch_ns + time.monotonic_ns()) // 1_000_000

    def publish(self, **members: Any) -> None:
        """Adds an entry; members that are None are left out."""
        entry = {name: value for name, value in members.items() if value is not None}
        with self._lock:
            self._entries.append({**entry, "revokedAtMs": self._now_ms()})

    def serve(self, request: Request) -> Reply:
        since_ms = int(request.query.get("since", 0))
        size = min(self.page_size, int(request.query.get("limit", self.page_size)))
        with self._lock:
            first = bisect.bisect_left(self._entries, since_ms, key=_revoked_at_ms)
            first = max(first, int(request.query.get("cursor", 0)))
            more = first + size < len(self._entries)
            return Reply.json({"revocations": self._entries[first:first + size],
                               "nextCursor": str(first + size) if more else None,
                               "asOfMs": self._now_ms()})
