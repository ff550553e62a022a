"""Loopback servers whose every reply a test can replace: a web site, and a relay to an emulator."""

import http.client
import re
import selectors
import socket
import threading
from contextlib import closing
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote

HANG_UP = object()
"""In place of a reply: close the connection."""


@dataclass
class Request:
    method: str
    target: str
    headers: dict
    """By names in lower case."""
    body: bytes

    @property
    def path(self):
        return unquote(self.target.partition("?")[0])

    @property
    def query(self):
        return dict(parse_qsl(self.target.partition("?")[2], keep_blank_values=True))

    @property
    def kind(self):
        """What it asks of S3 or Azure."""
        query = self.query
        if "list-type" in query or query.get("comp") == "list":
            return "list"
        if "uploads" in query:
            return "begin"
        if "partNumber" in query or query.get("comp") == "block":
            return "part"
        if ("uploadId" in query and self.method == "POST") or query.get("comp") == "blocklist":
            return "join"
        if self.headers.keys() & {"x-amz-copy-source", "x-ms-copy-source"}:
            return "copy"
        return self.method.lower()


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    """By names in lower case. A Content-Length here is sent in place of the true one."""


def complaint(status, code, text=""):
    """An error as S3 and Azure both give it."""
    body = f"<Error><Code>{code}</Code><Message>{text}</Message></Error>".encode()
    return Reply(status, body, {"x-ms-error-code": code, "content-type": "application/xml"})


class Server(ThreadingHTTPServer):
    """`fault` sees each request first. If it returns None, `answer` replies."""

    daemon_threads = True
    request_queue_size = 256

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.requests = []
        self.fault = lambda request: None
        self.is_closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def stall(self):
        self.is_closing.wait(100)
        return HANG_UP

    def handle_error(self, *_):
        pass

    def __exit__(self, *_):
        self.is_closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(self.command, self.path, headers, self.rfile.read(int(headers.get("content-length", 0))))
        self.server.requests.append(Request(request.method, request.target, headers, b""))
        reply = self.server.fault(request) or self.server.answer(request)
        if reply is HANG_UP:
            self.close_connection = True
            return
        reply_headers = {"content-length": len(reply.body), **reply.headers}
        self.send_response_only(reply.status)
        for name, value in reply_headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(reply.body)
            self.close_connection |= int(reply_headers["content-length"]) != len(reply.body)

    def do_CONNECT(self):
        """Be a proxy, for a loopback port."""
        self.server.requests.append(Request(self.command, self.path, dict(self.headers), b""))
        with socket.create_connection(("127.0.0.1", int(self.path.rpartition(":")[2]))) as onward:
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            with selectors.DefaultSelector() as selector:
                selector.register(self.connection, selectors.EVENT_READ, onward)
                selector.register(onward, selectors.EVENT_READ, self.connection)
                while ready := selector.select(30):
                    end, _ = ready[0]
                    if not (data := end.fileobj.recv(1 << 16)):
                        break
                    end.data.sendall(data)
        self.close_connection = True

    do_GET = do_HEAD = do_PUT = do_POST = do_PATCH = do_DELETE = serve


def ranged(request, data, headers=None, *, most=None):
    """The reply to a request for some or all of these bytes. With `most`, a longer range is cut short."""
    wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers.get("range", ""))
    if not wanted:
        return Reply(200, data, headers or {})
    start = int(wanted[1])
    if start >= len(data):
        return Reply(416)
    body = data[start : int(wanted[2]) + 1][:most]
    return Reply(206, body, {"content-range": f"bytes {start}-{start + len(body) - 1}/{len(data)}", **(headers or {})})


class Site(Server):
    """Serves `files`, by their paths, with `headers`."""

    def __init__(self, tls=None):
        self.files = {}
        self.headers = {}
        super().__init__(tls)

    def answer(self, request):
        if request.path not in self.files:
            return Reply(404)
        return ranged(request, self.files[request.path], self.headers)


class Relay(Server):
    """Passes requests on to another loopback port."""

    def __init__(self, port, tls=None):
        self._port = port
        super().__init__(tls)

    def answer(self, request):
        headers = {name: value for name, value in request.headers.items() if name != "expect"}
        if request.body:
            headers["content-length"] = str(len(request.body))
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=60)) as connection:
            connection.request(request.method, request.target, request.body, headers)
            reply = connection.getresponse()
            passed_on = {name.lower(): value for name, value in reply.getheaders()}
            for name in ("connection", "transfer-encoding", *(["content-length"] if request.method != "HEAD" else [])):
                passed_on.pop(name, None)
            return Reply(reply.status, reply.read(), passed_on)


def once(picks, fault):
    """A fault that strikes only the first request that is picked. Its `has_struck` tells whether one was."""
    lock = threading.Lock()

    def strike(request):
        with lock:
            is_due = not strike.has_struck and picks(request)
            strike.has_struck |= bool(is_due)
        return fault(request) if is_due else None

    strike.has_struck = False
    return strike
