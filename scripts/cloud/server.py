# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A threaded HTTPS server on loopback, with a route table, a request log and injected faults."""

import re
import socket
import socketserver
import ssl
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from .faults import Fault
from .messages import Handler, Reply, Request
from .tls import Authority


@dataclass
class _Injected:
    fault: Fault
    times: int | None  # None: until healed
    healed: threading.Event = field(default_factory=threading.Event)


class _Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: "_Listener"

    def serve(self) -> None:
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.command, url.path, {}, dict(parse_qsl(url.query)), headers, body)
        reply, whole = self.server.owner.dispatch(request)
        if reply is None or not whole:
            self.close_connection = True
        if reply is None:
            return
        self.send_response(reply.status)
        for name, value in {"Content-Length": str(len(reply.body)), **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body if whole else reply.body[:len(reply.body) // 2])

    do_GET = do_POST = do_PUT = do_DELETE = serve

    def log_message(self, format: str, *args: Any) -> None:
        pass


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, owner: "Server", port: int) -> None:
        self.owner = owner
        self.connections: set[socket.socket] = set()
        super().__init__(("127.0.0.1", port), _Exchange)

    def finish_request(self, request: Any, client_address: Any) -> None:
        # A duplicate, because wrapping takes the socket over.
        with suppress(OSError), request.dup() as handle:
            self.connections.add(handle)
            try:
                with self.owner.tls_context().wrap_socket(request, server_side=True) as stream:
                    _Exchange(stream, client_address, self)
            finally:
                self.connections.discard(handle)

    def hang_up(self) -> None:
        for connection in self.connections.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)


class Server:
    """Routes are named by the path given to `route()`, such as "/v2/robots/{rrn}"."""

    def __init__(self, port: int = 0) -> None:
        self._lock = threading.Lock()  # guards _faults and _requests
        self._routes: list[tuple[str, str, re.Pattern[str], Handler]] = []
        self._faults: dict[str, list[_Injected]] = {}
        self._requests: dict[str, list[Request]] = {}
        self._hung: list[tuple[str, _Injected]] = []
        self._listener: _Listener | None = None
        authority = Authority("Stand-in cloud CA")
        self._trusted_context = self._context = authority.server_context()
        self.ca_pem = authority.pem
        self.handshakes = 0
        self.port = port
        self.go_online()
        self.url = f"https://127.0.0.1:{self.port}"

    def route(self, method: str, path: str, handler: Handler) -> None:
        """Serves `path`, whose {name} parts arrive in Request.params. Handlers run in threads."""
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+)", re.escape(path))
        self._routes.insert(0, (method, path, re.compile(pattern), handler))

    def requests(self, route: str) -> list[Request]:
        """Every request that reached the route, faulted or not."""
        with self._lock:
            return list(self._requests.get(route, []))

    def count(self, route: str) -> int:
        return len(self.requests(route))

    def inject(self, route: str, fault: Fault, times: int | None = None) -> None:
        """Queues a fault for the route's next `times` requests, or for all until `heal()`."""
        with self._lock:
            self._faults.setdefault(route, []).append(_Injected(fault, times))

    def heal(self, route: str | None = None) -> None:
        """Ends the faults of one route or of all, and lets go of hung requests."""
        with self._lock:
            for name in [route] if route else list(self._faults):
                self._faults.pop(name, None)
            for name, injected in self._hung:
                if route in (None, name):
                    injected.healed.set()

    def use_bad_certificate(self, bad: bool = True) -> None:
        """Switches to a certificate from an unknown CA, or back. Open connections are closed."""
        self._context = Authority("Unknown CA").server_context() if bad else self._trusted_context
        if self._listener:
            self._listener.hang_up()

    def go_offline(self) -> None:
        """An outage: closes every connection and refuses new ones."""
        if self._listener:
            self._listener.shutdown()
            self._listener.server_close()
            self._listener.hang_up()
            self._listener = None

    def go_online(self) -> None:
        """Ends an outage, on the same port."""
        if not self._listener:
            self._listener = _Listener(self, self.port)
            self.port = self._listener.server_address[1]
            threading.Thread(target=self._listener.serve_forever, args=(0.2,), daemon=True).start()

    def tls_context(self) -> ssl.SSLContext:
        self.handshakes += 1
        return self._context

    def _record(self, route: str, request: Request) -> _Injected | None:
        """Logs the request and returns the fault that it is to meet."""
        with self._lock:
            self._requests.setdefault(route, []).append(request)
            queue = self._faults.get(route)
            if not queue:
                return None
            injected = queue[0]
            if injected.times is not None:
                injected.times -= 1
                if injected.times <= 0:
                    queue.pop(0)
            if injected.fault.kind == "hang":
                self._hung.append((route, injected))
            return injected

    def dispatch(self, request: Request) -> tuple[Reply | None, bool]:
        """Returns the reply, if there is to be one, and whether to send all of it."""
        for method, route, pattern, handler in self._routes:
            match = pattern.fullmatch(request.path)
            if match and method == request.method:
                params = {name: unquote(value) for name, value in match.groupdict().items()}
                request = request._replace(params=params)
                return _answer(handler, request, self._record(route, request))
        return Reply.error(404, "not_found", f"no route {request.method} {request.path}"), True


def _answer(handler: Handler, request: Request,
            injected: _Injected | None) -> tuple[Reply | None, bool]:
    kind = injected.fault.kind if injected else None
    if injected and kind == "reply":
        return injected.fault.canned, True
    if injected and kind == "hang":
        injected.healed.wait()
    if kind in ("hang", "drop"):
        return None, False
    try:
        reply = handler(request)
    except ValueError as error:
        reply = Reply.error(400, "bad_request", str(error))
    return (None if kind == "lost_reply" else reply), kind != "cut_off"
