"""OpenVDS connection strings, turned into the options of the storage libraries."""

import os
from typing import Any

from vdstools.errors import UsageError
from vdstools.files.location import Location

_S3_SETTINGS = {
    "accesskeyid": "key",
    "secretkey": "secret",
    "secretaccesskey": "secret",
    "sessiontoken": "token",
    "endpointoverride": "endpoint_url",
    "region": "region_name",
    "connectiontimeoutms": "connect_timeout",
    "requesttimeoutms": "read_timeout",
}
_WITHOUT_EFFECT = ("expiration", "logfilenameprefix", "loglevel", "disableinitapi")
_SECRET_VARIABLES = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_SHORTEST_SECRET = 6


def _settings(connection: str | None) -> dict[str, str]:
    parts = [part.partition("=") for part in (connection or "").split(";") if part.strip()]
    if not all(equals for _, equals, _ in parts):
        raise UsageError("cannot read the connection string; write Name=value pairs with a semicolon between them")
    return {name.strip().lower().replace("_", ""): value.strip() for name, _, value in parts}


def storage_options(scheme: str, connection: str | None) -> dict[str, Any]:
    if scheme in ("az", "abfs"):
        return {"connection_string": connection} if connection else {}
    settings = _settings(connection)
    if scheme != "s3":
        token = settings.get("token") or settings.get("credentialsfilepath")
        return {"token": token} if token else {}
    # A mistyped name is not echoed: it may be a secret that lost its name.
    if not settings.keys() <= {*_S3_SETTINGS, *_WITHOUT_EFFECT}:
        known = (
            "AccessKeyId, SecretKey, SessionToken, Region, EndpointOverride, ConnectionTimeoutMs and RequestTimeoutMs"
        )
        raise UsageError(f"the connection string has a setting that is not known for s3://, which takes {known}")
    options: dict[str, Any] = {_S3_SETTINGS[name]: value for name, value in settings.items() if name in _S3_SETTINGS}
    if "://" not in options.get("endpoint_url", "://"):
        options["endpoint_url"] = f"https://{options['endpoint_url']}"
    config: dict[str, Any] = {"retries": {"total_max_attempts": 1}, "max_pool_connections": 64}
    for timeout, usual in (("connect_timeout", 10_000), ("read_timeout", 60_000)):
        config[timeout] = float(options.pop(timeout, usual)) / 1000
    region = options.pop("region_name", None) or os.environ.get("AWS_REGION")
    return options | {"config_kwargs": config, "client_kwargs": {"region_name": region} if region else {}}


def secrets_of(location: Location) -> list[str]:
    """Texts that no message may hold."""
    pairs = (part.partition("=") for part in (location.connection or "").split(";"))
    given = [value.strip() for name, _, value in pairs if any(word in name.lower() for word in ("key", "token", "sig"))]
    found = [*given, location.address.partition("?")[2], *(os.environ.get(name, "") for name in _SECRET_VARIABLES)]
    return [secret for secret in found if len(secret) >= _SHORTEST_SECRET]
