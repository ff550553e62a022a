"""Tokens that expire, and the identity provider that gives those for the service itself."""

import base64
import json
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from vdstools.errors import UsageError
from vdstools.files.connection import Settings
from vdstools.files.remote.failures import Hiccup, Refusal
from vdstools.files.remote.stores.http_client import Reply, request

Value = TypeVar("Value")

_USUAL_LIFE_SECONDS = 3600.0
_RENEW_WITH_SECONDS_LEFT = 60.0
_LONGEST_REPLY = 16 << 20


class Renewing(Generic[Value]):
    """A value that is fetched when it is first needed, and again shortly before it expires.

    Args:
        fetch: Gives a new value, and the seconds for which it is good.
    """

    def __init__(self, fetch: Callable[[], tuple[Value, float]]) -> None:
        self._fetch = fetch
        self._lock = threading.Lock()
        self._value: Value | None = None
        self._renew_at = 0.0

    def get(self) -> Value:
        """A value that is good for a while yet."""
        with self._lock:
            now = time.time()  # Unlike the monotonic clock, this goes on while the machine sleeps.
            if self._value is None or now >= self._renew_at:
                self._value, life = self._fetch()
                self._renew_at = now + life - min(_RENEW_WITH_SECONDS_LEFT, life / 2)
            return self._value

    def discard(self, value: Value) -> None:
        """Note that a value was turned down before its time."""
        with self._lock:
            if self._value is value:
                self._value = None


def identity_token(settings: Settings) -> Renewing[str]:
    """The bearer token for the service: fetched if the settings say how, and else the one that they give."""
    has_grant = "RefreshToken" in settings or "ClientSecret" in settings
    if has_grant and "AuthTokenUrl" in settings and "ClientId" in settings:
        return Renewing(_IdentityProvider(settings).fetch)
    if "SdToken" not in settings:
        raise UsageError(
            "sd:// needs a token",
            advice="give SdToken in the connection string, or AuthTokenUrl, ClientId and a refresh token or secret",
        )
    token = settings["SdToken"].removeprefix("Bearer ")
    return Renewing(lambda: (token, math.inf))


class _IdentityProvider:
    """OAuth's token endpoint."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._refresh_token = settings.get("RefreshToken")

    def fetch(self) -> tuple[str, float]:
        form = {
            "grant_type": "refresh_token" if self._refresh_token else "client_credentials",
            "client_id": self._settings["ClientId"],
            "client_secret": self._settings.get("ClientSecret"),
            "refresh_token": self._refresh_token,
            "scope": self._settings.get("Scopes"),
        }
        body = urlencode({name: value for name, value in form.items() if value}).encode()
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "application/json"}
        url = self._settings["AuthTokenUrl"]
        try:
            with request("POST", url, headers=headers, body=body, proxy=self._settings.get("HttpProxy")) as reply:
                granted = json_object_in(reply)
        except (Refusal, FileNotFoundError) as refusal:
            raise Refusal(
                f"the identity provider gives no token: {refusal or 'there is nothing at AuthTokenUrl'}",
                advice="check AuthTokenUrl, ClientId, and the secret or refresh token",
            ) from None
        if self._refresh_token:
            self._refresh_token = granted.get("refresh_token") or self._refresh_token
        return token_in(granted)


def json_object_in(reply: Reply) -> dict[str, Any]:
    """The body of a reply, which must be a JSON object."""
    with suppress(ValueError):
        if isinstance(found := json.loads(reply.read(_LONGEST_REPLY)), dict):
            return found
    raise Hiccup("the service's reply is no JSON object")


def token_in(granted: dict[str, Any]) -> tuple[str, float]:
    """The token in a reply, and the seconds for which it is good."""
    token = granted.get("access_token")
    if not isinstance(token, str):
        raise Refusal("the service's reply holds no token")
    # What the reply says comes first, since it holds whatever our clock says.
    with suppress(LookupError, TypeError, ValueError):
        return token, float(granted["expires_in"])
    with suppress(LookupError, TypeError, ValueError):
        claims = json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
        return token, float(claims["exp"]) - time.time()
    return token, _USUAL_LIFE_SECONDS
