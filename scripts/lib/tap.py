# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs one unittest file and reports in TAP, as cmocka and the kselftests do.

usage: python3 -m lib.tap FILE [PATTERN...]
"""

import faulthandler
import importlib
import os
import sys
import time
import unittest
from pathlib import Path
from typing import Any, TextIO


class TapResult(unittest.TestResult):
    """Prints a line for each outcome. A failed class set-up or subtest is one too."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self.stream = stream
        self.count = 0
        self.started = time.monotonic()

    def report(self, verdict: str, test: unittest.TestCase, note: str = "") -> None:
        self.count += 1
        secs = time.monotonic() - self.started
        name = " ".join(test.id().replace("#", "").split())
        print(f"{verdict} {self.count} - {name} ({secs:.1f} s){note}", file=self.stream, flush=True)

    def report_failure(self, test: unittest.TestCase, error: Any) -> None:
        details = unittest.TestResult()
        details.addError(test, error)
        self.report("not ok", test, "".join(
            f"\n# {line}" for line in details.errors[0][1].splitlines()))

    def startTest(self, test: unittest.TestCase) -> None:
        super().startTest(test)
        self.started = time.monotonic()
        print(f"# {test.id()}", file=self.stream, flush=True)

    def addSuccess(self, test: unittest.TestCase) -> None:
        self.report("ok", test)

    def addSkip(self, test: unittest.TestCase, reason: str) -> None:
        self.report("ok", test, f" # SKIP {reason}")

    def addError(self, test: unittest.TestCase, err: Any) -> None:
        self.report_failure(test, err)

    def addFailure(self, test: unittest.TestCase, err: Any) -> None:
        self.report_failure(test, err)

    def addSubTest(self, test: unittest.TestCase, subtest: unittest.TestCase, err: Any) -> None:
        if err:
            self.report_failure(subtest, err)

    def addExpectedFailure(self, test: unittest.TestCase, err: Any) -> None:
        self.addSkip(test, "expected failure")

    def addUnexpectedSuccess(self, test: unittest.TestCase) -> None:
        self.report("not ok", test, "\n# it was expected to fail")


def main() -> None:
    faulthandler.enable()
    file = Path(sys.argv[1]).resolve()
    # Only the tests' verdicts go to standard output, whatever they and their children print.
    result = TapResult(os.fdopen(os.dup(1), "w"))
    os.dup2(2, 1)
    sys.path.insert(0, str(file.parent))
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*" for pattern in sys.argv[2:]] or None
    try:
        loader.loadTestsFromModule(importlib.import_module(file.stem)).run(result)
    except unittest.SkipTest as reason:
        result.addSkip(unittest.FunctionTestCase(main), str(reason))
    print(f"1..{result.count}", file=result.stream, flush=True)


if __name__ == "__main__":
    main()
