"""OpenVDS connection strings, turned into the options of the storage libraries.

A connection string is a list of settings, such as `Region=eu-north-1;AccessKeyId=...;SecretKey=...`.
"""

import os
from typing import Any

from vdstools.errors import UsageError
from vdstools.files.location import Location

_S3_OPTION_NAMES = {
    "accesskeyid": "key",
    "secretkey": "secret",
    "secretaccesskey": "secret",
    "sessiontoken": "token",
    "endpointoverride": "endpoint_url",
    "region": "region_name",
    "connectiontimeoutms": "connect_timeout",
    "requesttimeoutms": "read_timeout",
}
"""For each setting, as `_parse_settings` spells it, the name that s3fs or botocore has for it."""

_IGNORED_S3_SETTINGS = ("expiration", "logfilenameprefix", "loglevel", "disableinitapi")
"""Settings of OpenVDS that are accepted and have no effect."""

ADAPTIVE_TOLERANCE = "WaveletAdaptiveTolerance"
ADAPTIVE_RATIO = "WaveletAdaptiveRatio"
_READER_SETTINGS = {name.lower(): name for name in (ADAPTIVE_TOLERANCE, ADAPTIVE_RATIO)}

_DEFAULT_CONNECT_TIMEOUT_MS = 10_000
_DEFAULT_READ_TIMEOUT_MS = 60_000
_MOST_S3_CONNECTIONS = 64  # The size of botocore's pool, which all threads share.

_SECRET_NAME_PARTS = ("key", "token", "sig")  # A setting whose name holds one of these is a secret.
_SECRET_VARIABLES = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_SHORTEST_SECRET = 6  # Blanking out a shorter text would also hit the ordinary words of a message.


def storage_options(scheme: str, connection: str | None) -> dict[str, Any]:
    """The keyword arguments with which fsspec opens the store of this URL scheme."""
    settings_of_store = [setting for setting in (connection or "").split(";") if not _reader_setting(setting)]
    connection = ";".join(settings_of_store)
    if scheme in ("az", "abfs"):
        return _azure_options(connection)
    settings = _parse_settings(connection)
    if scheme == "s3":
        return _s3_options(settings)
    return _google_options(settings)


def reader_settings(connection: str | None) -> dict[str, str]:
    """The settings that say how to read a VDS and not where, by their usual names. They go with any location."""
    settings = {}
    for setting in (connection or "").split(";"):
        if name := _reader_setting(setting):
            settings[name] = setting.partition("=")[2].strip()
    return settings


def _reader_setting(setting: str) -> str | None:
    """The usual name of a `Name=value` pair, if it is one of the reader's."""
    return _READER_SETTINGS.get(_plain_name(setting.partition("=")[0]))


def _plain_name(name: str) -> str:
    return name.strip().lower().replace("_", "")


def _azure_options(connection: str | None) -> dict[str, Any]:
    """The options of adlfs, which reads a connection string by itself."""
    if not connection:
        return {}
    return {"connection_string": connection}


def _parse_settings(connection: str | None) -> dict[str, str]:
    """The values of a connection string, by their names in lower case and without underscores."""
    settings = {}
    for setting in (connection or "").split(";"):
        if not setting.strip():
            continue
        name, equals_sign, value = setting.partition("=")
        if not equals_sign:
            raise UsageError(
                "cannot read the connection string", advice="write Name=value pairs with a semicolon between them"
            )
        settings[_plain_name(name)] = value.strip()
    return settings


def _s3_options(settings: dict[str, str]) -> dict[str, Any]:
    """The options of s3fs. It takes keys and endpoint itself, and hands the rest to botocore in two groups."""
    options = _rename_for_s3(settings)

    endpoint = options.get("endpoint_url")
    if endpoint is not None and "://" not in endpoint:
        options["endpoint_url"] = f"https://{endpoint}"

    connect_timeout_ms = options.pop("connect_timeout", _DEFAULT_CONNECT_TIMEOUT_MS)
    read_timeout_ms = options.pop("read_timeout", _DEFAULT_READ_TIMEOUT_MS)
    options["config_kwargs"] = {
        "retries": {"total_max_attempts": 1},  # `Remote.attempt` retries for all stores alike.
        "max_pool_connections": _MOST_S3_CONNECTIONS,
        "connect_timeout": float(connect_timeout_ms) / 1000,
        "read_timeout": float(read_timeout_ms) / 1000,
    }

    region = options.pop("region_name", None) or os.environ.get("AWS_REGION")
    options["client_kwargs"] = {}
    if region:
        options["client_kwargs"]["region_name"] = region
    return options


def _rename_for_s3(settings: dict[str, str]) -> dict[str, Any]:
    """The settings that have an effect, under the libraries' names. An unknown one is refused."""
    options = {}
    for name, value in settings.items():
        if name in _S3_OPTION_NAMES:
            options[_S3_OPTION_NAMES[name]] = value
        elif name not in _IGNORED_S3_SETTINGS:
            # The name is not echoed: it may be a secret that lost its name.
            raise UsageError(
                "the connection string has a setting that is not known for s3://, which takes "
                "AccessKeyId, SecretKey, SessionToken, Region, EndpointOverride, ConnectionTimeoutMs "
                "and RequestTimeoutMs"
            )
    return options


def _google_options(settings: dict[str, str]) -> dict[str, Any]:
    """The options of gcsfs, which takes a token and a file of credentials under one name."""
    token = settings.get("token") or settings.get("credentialsfilepath")
    if not token:
        return {}
    return {"token": token}


def secrets_of(location: Location) -> list[str]:
    """Texts that no message may hold: keys from the connection string and the environment, and a URL's query."""
    secrets = []
    # Not `_parse_settings`: a string that it refuses has secrets too.
    for setting in (location.connection or "").split(";"):
        name, _, value = setting.partition("=")
        if any(part in name.lower() for part in _SECRET_NAME_PARTS):
            secrets.append(value.strip())

    _, _, query = location.address.partition("?")
    secrets.append(query)
    for variable in _SECRET_VARIABLES:
        secrets.append(os.environ.get(variable, ""))
    return [secret for secret in secrets if len(secret) >= _SHORTEST_SECRET]
