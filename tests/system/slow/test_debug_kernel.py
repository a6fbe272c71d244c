# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The kselftests on a kernel with KASAN, UBSAN, lockdep, kmemleak and fault injection.

Any report from the kernel fails the guest. $INTENDED_STRESS_SECS shortens the stress.
"""

import os
import subprocess
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]
PROGRAMS = [TOP / "build/tests/selftests" / source.stem
            for source in sorted(TOP.glob("tests/selftests/test_*.c"))]

# kmemleak reports an object only once it is five seconds old and has been seen in two scans.
SCRIPT = """
debug=/sys/kernel/debug
mountpoint -q $debug || mount -t debugfs none $debug
for program; do "$program" || status=1; done
rmmod intended
for _ in 1 2 3; do sleep 3; echo scan > $debug/kmemleak || status=1; done
grep '' $debug/kmemleak && status=1
grep -q 'debug_locks: *1' /proc/lockdep_stats || { echo lockdep gave up; status=1; }
exit ${status:-0}"""


class DebugKernel(unittest.TestCase):
    def passes(self, programs, **variables):
        run = subprocess.run([TOP / "scripts/vm", "--kernel", "debug", "--timeout", "5400", "--",
                              "sh", "-c", SCRIPT, "sh", *programs], env={**variables, **os.environ},
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        print(*(line for line in run.stdout.splitlines() if ".c:" in line or "Totals" in line),
              sep="\n")
        self.assertEqual(run.returncode, 0, run.stdout)
        self.assertNotIn("no fault injection", run.stdout)
        self.assertEqual(run.stdout.count("# PASSED"), len(programs), run.stdout)

    def test_selftests_and_failed_allocations(self):
        self.passes([program for program in PROGRAMS if program.name != "test_stress"])

    def test_twenty_minutes_of_stress(self):
        self.passes([TOP / "build/tests/selftests/test_stress"], INTENDED_STRESS_SECS="1200")
