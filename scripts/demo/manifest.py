# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The demo's RCAN step: sign a manifest as a manufacturer, then check it as a peer would."""

import json
import subprocess
import urllib.request
from pathlib import Path

MANIFEST_PATH = "/.well-known/rcan-firmware-manifest.json"
RRN = "RRN-000000000001"
TIMEOUT_SECS = 120


def run(*arguments: str | Path, given: str = "", status: int = 0) -> str:
    """Runs `intendedctl manifest`, which must exit with `status`, and returns what it said."""
    done = subprocess.run(["intendedctl", "manifest", *arguments], input=given, text=True,
                          capture_output=True, timeout=TIMEOUT_SECS)
    if done.returncode != status:
        raise RuntimeError(f"intendedctl manifest {arguments[0]} exited with {done.returncode},"
                           f" not {status}: {done.stderr}")
    return done.stderr if status else done.stdout


def prepare(folder: Path, port: int = 7401) -> dict[str, str]:
    """Makes a small signed firmware in `folder`, and returns the [rcan] settings that serve it."""
    folder.mkdir(parents=True, exist_ok=True)
    bundle, runtime, manifest = (folder / name for name in ("bundle", "runtime", "manifest.json"))
    private_key, public_key = folder / "manufacturer.pem", folder / "manufacturer.pub"
    bundle.write_text("the whole firmware\n")
    runtime.write_text("one component\n")
    run("keygen", "--key", private_key, "--public-key", public_key)
    draft = run("build", "--rrn", RRN, "--firmware-version", "1.0.0", "--bundle", bundle,
                f"runtime@1.0.0={runtime}")
    run("sign", "--key", private_key, "--output", manifest, "-", given=draft)
    private_key.unlink()  # the robot does not need it
    return {"manifest_file": str(manifest), "public_key_file": str(public_key),
            "bundle_file": str(bundle), "state_dir": str(folder / "state"),
            "listen_addr": f"127.0.0.1:{port}"}


def fetch_and_verify(settings: dict[str, str]) -> list[str]:
    """Fetches the manifest from the running helper and verifies it. Returns lines to show."""
    url = f"http://{settings['listen_addr']}{MANIFEST_PATH}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(url, timeout=TIMEOUT_SECS) as reply:
            text, content_type = reply.read().decode(), reply.headers["Content-Type"]
    except OSError as error:
        raise RuntimeError(f"cannot fetch {url}: {error}") from error
    verify = ("verify", "--key", settings["public_key_file"], "-")
    report = run(*verify, given=text)
    run(*verify, given=json.dumps({**json.loads(text), "firmware_version": "6.6.6"}), status=1)
    return [f"GET {url} gave {content_type}", *report.splitlines(),
            "A copy with another firmware_version is refused."]
