# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The example controller, control_loop.c, as a child process."""

import queue
import subprocess
import threading

PATIENCE_SECS = 90


class Arm:
    def __init__(self) -> None:
        self._process = subprocess.Popen(["control_loop"], stdin=subprocess.PIPE,
                                         stdout=subprocess.PIPE, text=True, bufsize=1)
        # The controller's threads print independently, so each kind of line has its own queue.
        self._lines: dict[str, queue.Queue[str]] = {
            kind: queue.Queue() for kind in ("token", "arm", "loop")}
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> "Arm":
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.kill()
        self._reader.join()
        self._process.communicate()

    def _read(self) -> None:
        assert self._process.stdout
        for line in self._process.stdout:
            kind, text = line.rstrip().split(": ", 1)
            self._lines[kind].put(text)

    def _next(self, kind: str) -> str:
        try:
            return self._lines[kind].get(timeout=PATIENCE_SECS)
        except queue.Empty:
            raise RuntimeError(f"control_loop said nothing of the {kind}") from None

    def present(self, token: str) -> str:
        """Returns "allowed" or "denied, <reason>"."""
        print(token, file=self._process.stdin)
        return self._next("token")

    def next_change(self) -> str:
        """Waits for "moving from ..." or "holding at ..., <reason>"."""
        return self._next("arm")

    def finish(self) -> tuple[int, list[str]]:
        """Ends the loop. Returns its cycles, and the changes that were not asked for."""
        assert self._process.stdin
        self._process.stdin.close()
        self._process.stdin = None
        cycles = int(self._next("loop").split()[0])
        return cycles, list(self._lines["arm"].queue)
