# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The story that `make demo` tells. It runs in the guest, and fails if a step does not happen."""

import json
import sys
import tempfile
import time
from pathlib import Path

from cloud import Cloud
from demo import manifest
from demo.arm import Arm
from demo.ptp_link import CLIENT_END, GRANDMASTER_END, PtpLink
from harness import Cell  # type: ignore[import]

SHORT_LIFE_MS = 2000


def chapter(title: str) -> None:
    print(f"\n{title}", flush=True)


def show(label: str, text: str, wanted: str = "") -> None:
    print(f"  {label:<26}{text}", flush=True)
    if wanted not in text:
        raise RuntimeError(f"{label}: expected {wanted!r}")


def show_stop(arm: Arm, reason: str) -> None:
    started = time.monotonic()
    change = arm.next_change()
    show(f"{time.monotonic() - started:.1f} s later, the arm is", change, f"degrees, {reason}")


def move(arm: Arm, label: str, token: str) -> None:
    show(label, arm.present(token), "allowed")
    show("the arm is", arm.next_change(), "moving")


def expiry(arm: Arm, cloud: Cloud) -> None:
    chapter("1. The arm moves under a token, and not a moment longer")
    # A busy emulator can use up a short life before the token is even presented.
    for life_ms in (SHORT_LIFE_MS, 4 * SHORT_LIFE_MS, 16 * SHORT_LIFE_MS):
        verdict = arm.present(cloud.mint(ttl_ms=life_ms))
        if verdict == "allowed":
            break
    show(f"a token for {life_ms // 1000} s", verdict, "allowed")
    show("the arm is", arm.next_change(), "moving")
    show_stop(arm, "expired")


def refusals(arm: Arm, cloud: Cloud) -> None:
    chapter("2. Tokens that do not move it")
    forged = cloud.mint(signed_by=cloud.issuer.add_key("forger", publish=False))
    show("a forged token", arm.present(forged), "signature_invalid")
    show("another robot's", arm.present(cloud.mint(actorIdentity="cobot-west-1")), "actor_mismatch")
    show("an unlisted action", arm.present(cloud.mint(oilCode="OIL-2101")), "oil_not_allowed")


def revocation(arm: Arm, cloud: Cloud) -> None:
    chapter("3. The cloud revokes a token in mid-motion")
    move(arm, "a token for 10 minutes", cloud.mint(jti="to-be-revoked"))
    cloud.revoke("to-be-revoked")
    show_stop(arm, "revoked")


def time_loss(arm: Arm, cloud: Cloud, cell: Cell, ptp: PtpLink) -> None:
    chapter("4. The PTP grandmaster dies in mid-motion, and comes back")
    move(arm, "a token for 10 minutes", cloud.mint())
    ptp.stop(GRANDMASTER_END)
    show_stop(arm, "time_untrusted")
    ptp.start_grandmaster()
    cell.wait_open()
    show("once it is back, a token", arm.present(cloud.mint()), "allowed")


def evidence(cell: Cell, rcan: dict[str, str]) -> None:
    chapter("5. The evidence")

    def reasons() -> list[str]:
        lines = cell.ctl("audit", "export", "--config", cell.config_path).stdout.splitlines()
        return [json.loads(line).get("reason") for line in lines]

    cell.wait(lambda: reasons().count("ok") >= 4, "the four admissions in the audit chain")
    chain = cell.ctl("audit", "verify", "--config", cell.config_path)
    show("the audit chain", (chain.stdout + chain.stderr).strip())
    if chain.returncode:
        raise RuntimeError("the audit chain does not verify")
    fetched, signature, *_, altered = manifest.fetch_and_verify(rcan)
    show("the firmware manifest", fetched.removesuffix(" gave application/json"))
    show("", f"{' '.join(signature.split())}. {altered}")


def tell(cloud: Cloud, cell: Cell, ptp: PtpLink) -> None:
    ptp.start_grandmaster()
    ptp.start_client()
    rcan = manifest.prepare(ptp.folder)
    cell.configure({"time": {"source": "ptp", "ptp_interface": CLIENT_END,
                             "ptp_socket": ptp.socket}, "rcan": rcan})
    cell.with_feed().start().wait_open()
    chapter("The gate is open. A 1 kHz control loop asks the kernel in every cycle.")
    show("time comes from", cell.status()["time"]["reference"], "PTP grandmaster")
    with Arm() as arm:
        expiry(arm, cloud)
        refusals(arm, cloud)
        revocation(arm, cloud)
        time_loss(arm, cloud, cell, ptp)
    evidence(cell, rcan)


def main() -> int:
    with (tempfile.TemporaryDirectory() as folder, PtpLink(Path(folder)) as ptp, Cloud() as cloud,
          Cell(cloud) as cell):
        try:
            tell(cloud, cell, ptp)
        except (AssertionError, RuntimeError) as failure:
            print(f"\nThe demo failed: {failure}\nThe helper's log:\n{cell.log()}", file=sys.stderr)
            return 1
    print("\nEvery step happened.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
