# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a route's handler takes and returns."""

import json
from typing import Any, Callable, Mapping, NamedTuple


class Request(NamedTuple):
    method: str
    path: str
    params: dict[str, str]  # the {name} parts of the route
    query: dict[str, str]
    headers: dict[str, str]  # names in lower case
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body or b"{}")


class Reply(NamedTuple):
    status: int = 200
    body: bytes = b""
    headers: Mapping[str, str] = {}

    @staticmethod
    def json(value: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> "Reply":
        return Reply(status, json.dumps(value).encode(),
                     {"Content-Type": "application/json", **(headers or {})})

    @staticmethod
    def error(status: int, code: str, message: str,
              headers: Mapping[str, str] | None = None) -> "Reply":
        """An error in the vendor's envelope."""
        error = {"code": code, "message": message, "details": None, "requestId": "req_stand_in"}
        return Reply.json({"error": error}, status, headers)


Handler = Callable[[Request], Reply]
