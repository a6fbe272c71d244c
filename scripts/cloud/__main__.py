# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The stand-in cloud as a command. From the project's root, with PYTHONPATH=scripts:

    python3 -m cloud serve DIR &      writes DIR/ca.pem, DIR/api-key and, once ready, DIR/url
    python3 -m cloud mint DIR oilCode=OIL-1502 ttl_ms=200
"""

import argparse
import json
import signal
import ssl
import sys
import urllib.request
from pathlib import Path
from typing import Any
from urllib.parse import quote

from . import TENANT, Cloud, keypool


def serve(folder: Path, port: int) -> None:
    stop_signals = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals)
    folder.mkdir(parents=True, exist_ok=True)
    with Cloud(port, folder) as cloud:
        (folder / "url.new").write_text(cloud.url + "\n")
        (folder / "url.new").replace(folder / "url")
        signal.sigwait(stop_signals)
        (folder / "url").unlink()


def post(folder: Path, path: str, body: dict[str, Any]) -> Any:
    url, api_key = ((folder / name).read_text().strip() for name in ("url", "api-key"))
    request = urllib.request.Request(
        f"{url}/v1/physical/{path}", json.dumps(body).encode(),
        {"Authorization": f"Bearer {api_key}", "x-tenant-id": TENANT})
    context = ssl.create_default_context(cafile=folder / "ca.pem")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}),
                                         urllib.request.HTTPSHandler(context=context))
    with opener.open(request, timeout=60) as reply:
        return json.load(reply)


def claim(text: str) -> tuple[str, Any]:
    """Reads NAME=VALUE, where VALUE is JSON or else plain text."""
    name, value = text.split("=", 1)
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("cloud", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, help: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=help)
        subparser.add_argument("folder", type=Path, metavar="DIR")
        return subparser

    commands.add_parser("keys", help="make throw-away keys under build/, to spare a guest the work")
    command("serve", "serve until SIGTERM").add_argument("--port", type=int, default=0)
    command("mint", "print a token").add_argument("claims", type=claim, nargs="*",
                                                  metavar="NAME=VALUE")
    command("rotate", "publish a new key, sign with it, and print its kid")
    command("revoke", "revoke a token").add_argument("jti")
    command("revoke-key", "revoke a key").add_argument("kid")
    return parser.parse_args()


def main(args: argparse.Namespace) -> None:
    if args.command == "keys":
        keypool.fill()
    elif args.command == "serve":
        serve(args.folder, args.port)
    elif args.command == "mint":
        print(post(args.folder, "authority-tokens", dict(args.claims))["token"])
    elif args.command == "rotate":
        print(post(args.folder, "keys/rotate", {})["kid"])
    elif args.command == "revoke":
        post(args.folder, f"authority-tokens/{quote(args.jti, safe='')}/revoke", {})
    else:
        post(args.folder, f"keys/{quote(args.kid, safe='')}/revoke", {})


if __name__ == "__main__":
    arguments = parse_arguments()
    try:
        main(arguments)
    except OSError as error:
        sys.exit(f"cloud {arguments.command}: {error}")
