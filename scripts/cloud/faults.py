# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The ways in which a route can be told to misbehave."""

from typing import Literal, NamedTuple

from .messages import Reply


class Fault(NamedTuple):
    kind: Literal["reply", "cut_off", "hang", "lost_reply", "drop"]
    canned: Reply = Reply()

    @staticmethod
    def reply(reply: Reply) -> "Fault":
        """Answers with this reply; the handler does not run."""
        return Fault("reply", reply)

    @staticmethod
    def status(status: int, retry_after: int | str | None = None) -> "Fault":
        """Answers with an error status; the handler does not run."""
        headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
        return Fault.reply(Reply.error(status, "injected", "injected fault", headers))

    @staticmethod
    def html() -> "Fault":
        """Answers 200 with a web page, as a captive portal does; the handler does not run."""
        page = b"<!doctype html><title>Sign in</title><p>Sign in to use this network."
        return Fault.reply(Reply(200, page, {"Content-Type": "text/html"}))

    @staticmethod
    def cut_off() -> "Fault":
        """Runs the handler and closes the connection halfway through the body."""
        return Fault("cut_off")

    @staticmethod
    def hang() -> "Fault":
        """Stays silent until `heal()` or `stop()`; the handler does not run."""
        return Fault("hang")

    @staticmethod
    def lost_reply() -> "Fault":
        """Runs the handler and closes the connection without a reply."""
        return Fault("lost_reply")

    @staticmethod
    def drop() -> "Fault":
        """Closes the connection without a reply; the handler does not run."""
        return Fault("drop")
