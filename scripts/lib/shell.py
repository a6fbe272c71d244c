# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Running programs and reporting to the user. Standard output is left to the results."""

import contextlib
import fcntl
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

TOP = Path(__file__).resolve().parents[2]
PROGRESS_SECS = 20

Command = Sequence[str | Path]


class Failure(Exception):
    """An error that the user can act on: printed without a traceback."""


def say(message: str) -> None:
    print(f"{Path(sys.argv[0]).name}: {message}", file=sys.stderr, flush=True)


def run_main(main: Callable[[], int], failure_status: int = 1) -> NoReturn:
    try:
        sys.exit(main())
    except (Failure, OSError) as error:
        say(str(error))
        sys.exit(failure_status)
    except KeyboardInterrupt:
        sys.exit(130)


def program(name: str | Path, group: str = "test") -> str:
    """Finds a program, also in the sbin folders that a user's PATH lacks."""
    found = shutil.which(str(name), path=os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin")
    if not found:
        raise Failure(f"{name} is not installed; run scripts/deps {group}")
    return found


def run(command: Command, cwd: Path | None = None, merge_stderr: bool = False) -> str:
    """Returns a command's output, and shows signs of life while it takes long."""
    # The variables and job server of a make that called us are not for the kernel's make.
    env = {name: value for name, value in os.environ.items()
           if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CFLAGS", "LDFLAGS", "ARCH")}
    start = time.monotonic()
    with subprocess.Popen([program(command[0]), *command[1:]], cwd=cwd, env=env, text=True,
                          errors="replace", stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT if merge_stderr else subprocess.PIPE) as child:
        while True:
            try:
                output, errors = child.communicate(timeout=PROGRESS_SECS)
                break
            except subprocess.TimeoutExpired:
                say(f"  {command[0]} has been working for {time.monotonic() - start:.0f} s")
    if child.returncode:
        raise Failure(f"{shlex.join(map(str, command))} failed:\n{output}{errors or ''}".rstrip())
    return output


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other processes, of any checkout, from changing the folder at path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path.with_name(f".{path.name}.lock"), "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"waiting for another process to finish with {path}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
