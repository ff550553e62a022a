"""Plain HTTP requests, through urllib and with connections that stay open.

Other clients respell URLs, and a signature covers the exact text.
"""

import base64
import http.client
import netrc
import re
import ssl
import string
import threading
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import quote, unquote, urlsplit

from vdstools.errors import UsageError
from vdstools.files.remote.failures import Refusal, failure_of_reply, failure_without_reply
from vdstools.files.remote.per_process import per_process
from vdstools.files.remote.stores.base import CONNECT_SECONDS, READ_SECONDS
from vdstools.version import __version__

Reply = http.client.HTTPResponse

_LONGEST_COMPLAINT = 4096
_URL = re.compile(r"(?P<scheme>[^:]*://)(?:(?P<login>[^/?]*)@)?(?P<host>[^/?]*)(?P<rest>.*)", re.DOTALL)


@contextmanager
def request(
    method: str, url: str, *, headers: dict[str, str], body: bytes | None = None, proxy: str | None = None
) -> Iterator[Reply]:
    """Make one request, following redirects, and give a reply that is a success. Read it within the block."""
    try:
        with _opener(proxy).open(_prepared(method, url, headers, body), timeout=CONNECT_SECONDS) as reply:
            yield reply
    except HTTPError as error:
        raise _failure_of(error) from None
    except (http.client.InvalidURL, UnicodeError):
        raise Refusal("that is no valid URL", kind=UsageError) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise failure_without_reply(error) from None


def read_up_to(reply: Reply, most_bytes: int) -> bytes:
    """The body, or its start. A body that ends before the length that was announced is a failure."""
    data = reply.read(most_bytes)
    if len(data) < most_bytes and reply.length:
        raise http.client.IncompleteRead(b"")
    return data


def _failure_of(error: HTTPError) -> Exception:
    text = b""
    with error, suppress(OSError, http.client.HTTPException):
        text = error.read(_LONGEST_COMPLAINT)
    complaint = text.decode(errors="replace")
    # Buckets behind a URL complain in XML, and most services in JSON.
    code = re.search(r"<Code>(\w+)</Code>", complaint)
    words = re.findall(r'(?:<Message>|Detail>|"(?:message|error_description|error)"\s*:\s*")([^<"]+)', complaint)
    return failure_of_reply(
        error.code, code=code[1] if code else "", text="\n".join(words) or complaint, headers=dict(error.headers)
    )


def _prepared(method: str, url: str, headers: dict[str, str], body: bytes | None) -> urllib.request.Request:
    """A request in which only what cannot be sent as it is, such as a space, has been encoded."""
    parts = _URL.fullmatch(url)
    if parts is None or parts["scheme"].lower() not in ("http://", "https://"):
        raise Refusal("a server's address must begin with https:// or http://", kind=UsageError)
    path_and_query = quote(parts["rest"], safe=string.punctuation, errors="surrogateescape")
    headers = {"User-Agent": f"vdstools/{__version__}", "Accept-Encoding": "identity", **headers}
    if parts["login"]:
        headers["Authorization"] = _basic_authorization(unquote(parts["login"]))
    try:
        return urllib.request.Request(parts["scheme"] + parts["host"] + path_and_query, body, headers, method=method)
    except ValueError as error:
        raise http.client.InvalidURL from error


def _basic_authorization(login: str) -> str:
    return f"Basic {base64.b64encode(login.encode()).decode()}"


@per_process
def _opener(proxy: str | None) -> urllib.request.OpenerDirector:
    """Unlike urllib's usual one, it cannot be redirected to a local file or to FTP."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler({"http": proxy, "https": proxy} if proxy else None),
        urllib.request.HTTPCookieProcessor(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.UnknownHandler(),
        _Redirects(),
        _Logins(),
        _LastingConnections(),
    ):
        opener.add_handler(handler)
    return opener


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Keeps credentials from any other server than the one that they were meant for."""

    def redirect_request(self, req: urllib.request.Request, *arguments: Any, **named: Any) -> Any:
        redirected = super().redirect_request(req, *arguments, **named)
        if redirected is not None and urlsplit(redirected.full_url)[:2] != urlsplit(req.full_url)[:2]:
            for name in ("Authorization", "Appkey", "Proxy-authorization"):
                redirected.remove_header(name)
        return redirected


class _Logins(urllib.request.BaseHandler):
    """Adds the login that ~/.netrc has for a host."""

    def __init__(self) -> None:
        self._logins: dict[str, Any] = {}
        with suppress(OSError, netrc.NetrcParseError):
            self._logins = netrc.netrc().hosts

    def http_request(self, req: urllib.request.Request) -> urllib.request.Request:
        login = self._logins.get(urlsplit(req.full_url).hostname or "")
        if login and not req.has_header("Authorization"):
            user, _, password = login
            req.add_unredirected_header("Authorization", _basic_authorization(f"{user}:{password}"))
        return req

    https_request = http_request


class _Used(NamedTuple):
    """A connection, the server that it leads to, and the last reply that came over it."""

    route: tuple[str | None, ...]
    connection: http.client.HTTPConnection
    reply: Reply


class _LastingConnections(urllib.request.AbstractHTTPHandler):
    """Opens URLs as urllib does, except that each thread keeps its last connection for the next request."""

    http_request = urllib.request.AbstractHTTPHandler.do_request_
    https_request = urllib.request.AbstractHTTPHandler.do_request_

    def __init__(self) -> None:
        super().__init__()
        self._of_thread = threading.local()

    def http_open(self, req: urllib.request.Request) -> Reply:
        headers = {name.title(): value for name, value in req.header_items()}
        tunnel_host = getattr(req, "_tunnel_host", None)  # The server beyond a proxy, for which urllib has no accessor.
        proxy_headers = {}
        if tunnel_host and "Proxy-Authorization" in headers:
            proxy_headers["Proxy-Authorization"] = headers.pop("Proxy-Authorization")

        route = (req.type, req.host, tunnel_host)
        connection = self._idle_connection(route) or _new_connection(req, tunnel_host, proxy_headers)
        try:
            if connection.sock is None:
                connection.connect()
            connection.sock.settimeout(READ_SECONDS)
            connection.request(req.get_method(), req.selector, req.data, headers)
            reply = connection.getresponse()
        except BaseException:
            connection.close()
            raise
        reply.url = req.full_url
        self._of_thread.used = _Used(route=route, connection=connection, reply=reply)
        return reply

    https_open = http_open

    def _idle_connection(self, route: tuple[str | None, ...]) -> http.client.HTTPConnection | None:
        """The thread's last connection, if it leads to the same server and its reply was read to the end."""
        used: _Used | None = vars(self._of_thread).pop("used", None)
        if used is None:
            return None
        if used.route == route and used.reply.length == 0 and used.reply.isclosed():
            return used.connection
        used.connection.close()
        return None


def _new_connection(
    req: urllib.request.Request, tunnel_host: str | None, proxy_headers: dict[str, str]
) -> http.client.HTTPConnection:
    if req.type != "https":
        return http.client.HTTPConnection(req.host, timeout=CONNECT_SECONDS)
    connection = http.client.HTTPSConnection(req.host, timeout=CONNECT_SECONDS, context=_tls_context())
    if tunnel_host:
        connection.set_tunnel(tunnel_host, headers=proxy_headers)
    return connection


@per_process
def _tls_context() -> ssl.SSLContext:
    return ssl.create_default_context()
