"""Calls to Seismic DMS, and the buckets whose credentials it lends."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, urlencode

from vdstools.errors import UsageError
from vdstools.files.bucket_address import BucketAddress, signed_azure_address
from vdstools.files.connection import Family, Settings
from vdstools.files.remote.failures import LockedError, Refusal
from vdstools.files.remote.per_process import per_process
from vdstools.files.remote.stores.http_client import request
from vdstools.files.remote.stores.seismic_dms.tokens import Renewing, identity_token, json_object_in, token_in

Result = TypeVar("Result")
Token = TypeVar("Token")

_STALE_TOKEN_STATUSES = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_S3_ENDPOINT_VARIABLES = {"aws": "", "anthos": "S3_ENDPOINT_OVERRIDE", "ibm": "IBM_COS_URL"}


class Answer(NamedTuple):
    """What the service replies, and the cloud that it says it runs on."""

    content: dict[str, Any]
    provider: str


class Service:
    """One service and one identity. Each call is one try."""

    def __init__(self, settings: Settings) -> None:
        if "SdAuthorityUrl" not in settings:
            raise UsageError(
                "sd:// needs the address of Seismic DMS",
                advice="give SdAuthorityUrl in the connection string, or set SD_SVC_URL",
            )
        self._settings = settings
        self._token = identity_token(settings)
        self._storage_tokens: dict[tuple[str, str, bool], Renewing[str]] = {}

    def call(
        self, method: str, route: str, query: dict[str, str], *, headers: dict[str, str], body: object = None
    ) -> Answer:
        """Make a request. What is not in the catalogue raises FileNotFoundError."""
        url = f"{self._settings['SdAuthorityUrl'].rstrip('/')}/{route}?{urlencode(query, quote_via=quote)}"
        headers = {"Content-Type": "application/json", "Accept": "application/json", **headers}
        if "SdApiKey" in self._settings:
            headers["appkey"] = self._settings["SdApiKey"]
        data = None if body is None else json.dumps(body).encode()

        def send(token: str) -> Answer:
            authorised = headers | {"Authorization": f"Bearer {token}"}
            with request(method, url, headers=authorised, body=data, proxy=self._settings.get("HttpProxy")) as reply:
                content = {} if method == "DELETE" else json_object_in(reply)
                return Answer(content=content, provider=reply.headers.get("Service-Provider", "").lower())

        try:
            return _with_token(self._token, send, stale_statuses=(HTTPStatus.UNAUTHORIZED,))
        except Refusal as refusal:
            raise _explained(refusal) from None

    def with_storage_token(self, scope: str, bucket: str, use: Callable[[str], Result], *, is_readonly: bool) -> Result:
        """Call a function with a token for a subproject or a dataset. One that is made anew may get another bucket."""
        fresh = Renewing(partial(self._fetch_storage_token, scope, is_readonly))
        token = self._storage_tokens.setdefault((scope, bucket, is_readonly), fresh)
        return _with_token(token, use, stale_statuses=_STALE_TOKEN_STATUSES)

    def _fetch_storage_token(self, scope: str, is_readonly: bool) -> tuple[str, float]:
        query = {"readonly": str(is_readonly).lower(), "sdpath": scope}
        return token_in(self.call("GET", "utility/gcs-access-token", query, headers={}).content)


@per_process
def service_for(settings: Settings) -> Service:
    """The service, with the tokens that this process has got from it."""
    return Service(settings)


def _with_token(token: Renewing[Token], use: Callable[[Token], Result], *, stale_statuses: tuple[int, ...]) -> Result:
    """A token may be withdrawn early, or expire on its way. So one that is turned down is replaced once."""
    first = token.get()
    try:
        return use(first)
    except Refusal as refusal:
        if refusal.status not in stale_statuses:
            raise
        token.discard(first)
        second = token.get()
        if second == first:
            raise
    return use(second)


def _explained(refusal: Refusal) -> Refusal:
    if refusal.status == HTTPStatus.LOCKED:
        return Refusal(
            f"another job has locked it: {refusal}",
            advice="wait for that job, or if it is dead run `sdutil unlock`",
            kind=LockedError,
        )
    if refusal.status == HTTPStatus.UNAUTHORIZED:
        return Refusal(
            "Seismic DMS does not accept the token, which may have expired",
            advice="get a new one, or give AuthTokenUrl and ClientId so that it is renewed",
        )
    return refusal


def bucket_and_prefix(place: str) -> tuple[str, str]:
    """The two parts of the `gcsurl` in a dataset's record."""
    bucket, _, prefix = place.replace("$$", "/", 1).partition("/")
    return bucket, prefix.strip("/")


def storage_address(place: str, token: str, provider: str, settings: Settings) -> BucketAddress:
    """Where a dataset's objects lie, given the `gcsurl` of its record and a storage token."""
    bucket, prefix = bucket_and_prefix(place)
    if not provider:
        raise Refusal("the service does not say which cloud it runs on", advice="check SdAuthorityUrl")
    if provider == "azure":
        url, _, query = token.partition("?")
        return replace(signed_azure_address(url, {}, query=query), key=prefix)
    if provider not in _S3_ENDPOINT_VARIABLES:
        return BucketAddress.parse(f"gs://{bucket}/{prefix}", f"Token={token}")

    keys = dict(zip(("AccessKeyId", "SecretKey", "SessionToken"), token.split(":", 2), strict=False))
    variable = _S3_ENDPOINT_VARIABLES[provider]
    endpoint = settings.get("EndpointOverride") or os.environ.get(variable, "")
    if variable and not endpoint:  # Else the keys would go to Amazon.
        raise UsageError(f"this Seismic DMS has a store of its own ({provider})", advice=f"set {variable} to its URL")
    region = settings.get("Region") or os.environ.get("AWS_REGION", "")
    s3_settings = keys | {"EndpointOverride": endpoint, "Region": region}
    s3_settings = {name: value for name, value in s3_settings.items() if value}
    return BucketAddress(family=Family.S3, bucket=bucket, key=prefix, settings=s3_settings)
