"""Google Cloud Storage, through its JSON API, with credentials from google-auth.

Google's storage library makes requests and retries of its own in the background, which we could not bound.
"""

import base64
import json
import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from vdstools.errors import UsageError, import_extra
from vdstools.files.connection import Settings, is_on
from vdstools.files.remote.failures import Hiccup, Refusal, failure_without_reply, if_new, missing_bucket
from vdstools.files.remote.per_process import per_process
from vdstools.files.remote.stores import base
from vdstools.files.remote.stores.base import Bucket, Listed, Multipart, Opened, Page, Payload, Receipt, Status
from vdstools.files.remote.stores.http_client import Reply, read_up_to, request
from vdstools.files.remote.transfers import concurrently

_ENDPOINT = "https://storage.googleapis.com"
_SCOPES = ["https://www.googleapis.com/auth/devstorage.read_write"]
_MOST_COMPOSED = 32  # Google joins no more objects than this at a time.
_PAGE_OBJECTS = 1000


def endpoint_of(settings: Settings) -> str:
    """Google's own address, or an emulator's."""
    endpoint = settings.get("EndpointOverride", _ENDPOINT).rstrip("/")
    return endpoint if "://" in endpoint else f"http://{endpoint}"


class GoogleBucket(Bucket):
    """One bucket. The parts of an upload are hidden objects beside it, which are then composed."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._settings = settings
        self._name = quote(name, safe="")
        self._objects = f"/storage/v1/b/{self._name}/o"

    def _request(
        self, method: str, route: str, query: dict[str, Any], *, headers: dict[str, str], body: bytes | None = None
    ) -> AbstractContextManager[Reply]:
        url = f"{endpoint_of(self._settings)}{route}?{urlencode(query, quote_via=quote)}".removesuffix("?")
        return request(method, url, headers=_identity(self._settings).headers() | headers, body=body)

    def _call(
        self, method: str, route: str, *, headers: dict[str, str] | None = None, body: bytes | None = None, **query: Any
    ) -> Any:
        """Make a request whose reply is JSON, or empty."""
        headers = {"Content-Type": "application/json"} | (headers or {})
        with self._request(method, route, query, headers=headers, body=body) as reply:
            text = reply.read()
        try:
            return json.loads(text or "{}")
        except ValueError:
            raise Hiccup("the server's reply is not Google's") from None

    def _route(self, key: str) -> str:
        return f"{self._objects}/{quote(key, safe='')}"

    def open(self, key: str, length: int) -> Opened:
        found = self._call("GET", self._route(key))
        status = Status(
            size=int(found["size"]),
            tag=found.get("etag") or str(found.get("generation", "")),
            modified=datetime.fromisoformat(found["updated"]).timestamp(),
            mark=(found.get("metadata") or {}).get(base.MARK_NAME, ""),
        )
        is_worth_a_request = length > 1 and status.size > 0
        return Opened(status=status, start=self.get(key, 0, length) if is_worth_a_request else b"")

    def get(self, key: str, start: int, stop: int) -> bytes:
        # Accepting gzip keeps Google from unpacking an object that is stored so, which would void its size and ranges.
        headers = {"Range": f"bytes={start}-{stop - 1}", "Accept-Encoding": "gzip"}
        try:
            with self._request("GET", f"/download{self._route(key)}", {"alt": "media"}, headers=headers) as reply:
                if reply.status == HTTPStatus.PARTIAL_CONTENT:
                    return read_up_to(reply, stop - start)
                return read_up_to(reply, stop)[start:]
        except Refusal as refusal:
            if refusal.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return b""
            raise

    def list_page(self, prefix: str, token: str | None, most: int) -> Page:
        continuation = {"pageToken": token} if token else {}
        try:
            page = self._call(
                "GET", self._objects, headers={}, body=None, prefix=prefix, maxResults=most, **continuation
            )
        except FileNotFoundError:
            raise missing_bucket() from None
        objects = [
            Listed(name=found["name"], size=int(found["size"]), md5=_md5_in(found)) for found in page.get("items", ())
        ]
        return Page(objects=objects, next_token=page.get("nextPageToken"))

    def put(self, key: str, payload: Payload, *, only_if_new: bool) -> Receipt:
        query = {"uploadType": "media", "name": key} | _condition(only_if_new)
        headers = {"Content-Type": base.CONTENT_TYPE, "X-Goog-Hash": f"md5={payload.md5_header}"}
        try:
            with if_new(only_if_new):
                stored = self._call("POST", f"/upload{self._objects}", headers=headers, body=payload.data, **query)
        except FileNotFoundError:
            raise missing_bucket() from None
        return Receipt(md5=_md5_in(stored), tag=key)

    def copy(self, source_key: str, key: str) -> Receipt:
        route = f"{self._route(source_key)}/copyTo/b/{self._name}/o/{quote(key, safe='')}"
        return Receipt(md5=_md5_in(self._call("POST", route, body=b"{}")))

    def delete(self, key: str) -> None:
        self._call("DELETE", self._route(key))

    def put_part(self, upload: Multipart, number: int, payload: Payload) -> Receipt:
        return self.put(f"{_parts_prefix(upload)}{number}", payload, only_if_new=False)

    def join(self, upload: Multipart, parts: Sequence[Receipt], *, only_if_new: bool) -> str:
        keys = [part.tag for part in parts]
        while len(keys) > _MOST_COMPOSED:
            groups = {
                f"{keys[first]}+": keys[first : first + _MOST_COMPOSED] for first in range(0, len(keys), _MOST_COMPOSED)
            }
            for key, group in groups.items():
                self._compose(group, key, upload, only_if_new=False)
            keys = list(groups)
        return self._compose(keys, upload.key, upload, only_if_new=only_if_new)

    def _compose(self, source_keys: Sequence[str], key: str, upload: Multipart, *, only_if_new: bool) -> str:
        order = {
            "sourceObjects": [{"name": source_key} for source_key in source_keys],
            "destination": {"contentType": base.CONTENT_TYPE, "metadata": {base.MARK_NAME: upload.mark}},
        }
        body = json.dumps(order).encode()
        with if_new(only_if_new):
            composed = self._call(
                "POST", f"{self._route(key)}/compose", headers={}, body=body, **_condition(only_if_new)
            )
        return str(composed.get("etag", ""))

    def drop(self, upload: Multipart, *, is_joined: bool) -> None:
        def delete_part(part: Listed) -> None:
            with suppress(FileNotFoundError):
                self.delete(part.name)

        while parts := self.list_page(_parts_prefix(upload), None, _PAGE_OBJECTS).objects:
            concurrently(delete_part, parts)


def _condition(only_if_new: bool) -> dict[str, str]:
    return {"ifGenerationMatch": "0"} if only_if_new else {}


def _parts_prefix(upload: Multipart) -> str:
    folder, slash, name = upload.key.rpartition("/")
    return f"{folder}{slash}.{name}.{upload.mark}.part"


def _md5_in(description: dict[str, Any]) -> bytes | None:
    return base64.b64decode(description.get("md5Hash") or "") or None


class _Identity:
    """Who we are to Google: a given token, a key, nobody, or the default credentials."""

    def __init__(self, settings: Settings) -> None:
        self._token = settings.get("Token")
        self._credentials = None if self._token else _credentials(settings)
        self._lock = threading.Lock()

    def headers(self) -> dict[str, str]:
        """What to send with a request. This renews a token that is about to expire."""
        if self._credentials is None:
            return {"Authorization": f"Bearer {self._token}"} if self._token else {}

        from google.auth import exceptions  # For the cloud extra.
        from google.auth.transport.requests import Request

        headers: dict[str, str] = {}
        try:
            with self._lock:
                self._credentials.before_request(Request(), "GET", _ENDPOINT, headers)
        except exceptions.GoogleAuthError as error:
            if isinstance(error, exceptions.TransportError) or error.retryable:
                raise failure_without_reply(error) from None
            raise Refusal(
                "Google gives no token for the credentials", advice="log in again, or renew the key"
            ) from None
        return headers


@per_process
def _identity(settings: Settings) -> _Identity:
    return _Identity(settings)


def _credentials(settings: Settings) -> Any:
    """Those that the settings name. Without any, an emulator gets none and Google its defaults."""
    if "CredentialsFile" in settings or "JsonCredentials" in settings:
        return _credentials_from_key(settings)
    if is_on(settings, "Anonymous") or "EndpointOverride" in settings:
        return None
    auth = import_extra("google.auth", "cloud", "gs://")
    try:
        credentials, _ = auth.default(scopes=_SCOPES)
    except auth.exceptions.GoogleAuthError:
        raise Refusal(
            "there are no credentials for Google",
            advice="set GOOGLE_APPLICATION_CREDENTIALS, or for a public bucket give the connection Anonymous=true",
        ) from None
    return credentials


def _credentials_from_key(settings: Settings) -> Any:
    """A service account's key, or a user's login as gcloud saves it."""
    accounts = import_extra("google.oauth2.service_account", "cloud", "gs://")
    users = import_extra("google.oauth2.credentials", "cloud", "gs://")
    try:
        key = json.loads(settings.get("JsonCredentials") or Path(settings["CredentialsFile"]).read_bytes())
        if key["type"] == "authorized_user":
            return users.Credentials.from_authorized_user_info(key)
        return accounts.Credentials.from_service_account_info(key, scopes=_SCOPES)
    except (OSError, ValueError, LookupError, TypeError):
        named = "JsonCredentials" if "JsonCredentials" in settings else "CredentialsFile"
        raise Refusal(f"{named} is missing, or holds no key for Google", kind=UsageError) from None
