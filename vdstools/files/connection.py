"""OpenVDS connection strings: lists of settings such as `Region=eu-north-1;AccessKeyId=...;SecretKey=...`.

Names ignore letter case and underscores.
"""

import os
from enum import Enum

from vdstools.errors import UsageError


class Family(Enum):
    """A kind of store. The values are the schemes that messages use."""

    S3 = "s3"
    AZURE = "az"
    GOOGLE = "gs"
    SEISMIC_DMS = "sd"


Settings = dict[str, str]
"""Values by the usual names of their settings."""

SETTING_NAMES = {
    Family.S3: (
        *("AccessKeyId", "SecretKey", "SessionToken", "Region", "EndpointOverride"),
        *("ConnectionTimeoutMs", "RequestTimeoutMs", "Anonymous"),
    ),
    Family.AZURE: (
        *("AccountName", "AccountKey", "SharedAccessSignature", "BearerToken", "BlobEndpoint"),
        *("DefaultEndpointsProtocol", "EndpointSuffix", "Anonymous"),
    ),
    Family.GOOGLE: ("Token", "CredentialsFile", "JsonCredentials", "SignedUrl", "Anonymous"),
    Family.SEISMIC_DMS: (
        *("SdAuthorityUrl", "SdApiKey", "SdToken", "AuthTokenUrl", "ClientId", "ClientSecret", "RefreshToken"),
        *("Scopes", "LegalTag", "HttpProxy", "EndpointOverride", "Region"),
    ),
}

_OTHER_SPELLINGS = {
    "secretaccesskey": "SecretKey",
    "credentialsfilepath": "CredentialsFile",
    "suffix": "SharedAccessSignature",
}

ADAPTIVE_TOLERANCE = "WaveletAdaptiveTolerance"
ADAPTIVE_RATIO = "WaveletAdaptiveRatio"
_READER_SETTINGS = {name.lower(): name for name in (ADAPTIVE_TOLERANCE, ADAPTIVE_RATIO)}

# Settings of OpenVDS, and of the strings that Azure's portal gives, that say nothing about the place or the identity.
_IGNORED_EVERYWHERE = ("loglevel", "requestthreadcount", *_READER_SETTINGS)
_IGNORED = {
    Family.S3: ("expiration", "logfilenameprefix", "disableinitapi"),
    Family.AZURE: ("queueendpoint", "tableendpoint", "fileendpoint"),
    Family.GOOGLE: (),
    Family.SEISMIC_DMS: ("alreadyregistered", "usefilenameforsinglefiledatasets"),
}

_TRUE_WORDS = ("true", "yes", "on", "1")
_FALSE_WORDS = ("false", "no", "off", "0")

_SECRET_NAME_PARTS = ("key", "token", "sig", "secret", "suffix", "json")  # A setting with one in its name is secret.
_SECRET_VARIABLES = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "SD_SVC_API_KEY")
_SHORTEST_SECRET = 6  # Blanking out a shorter text would also hit the ordinary words of a message.


def parse_settings(family: Family, connection: str | None) -> Settings:
    """The settings that have an effect. An unknown one is refused, or the run might take another identity."""
    known = {name.lower(): name for name in SETTING_NAMES[family]}
    settings = {}
    for name, value in _pairs(connection):
        if value is None:
            raise UsageError(
                "cannot read the connection string", advice="write Name=value pairs with a semicolon between them"
            )
        name = _OTHER_SPELLINGS.get(name, name).lower()
        if name in known:
            settings[known[name]] = value
        elif name not in _IGNORED_EVERYWHERE + _IGNORED[family]:
            # The name is not echoed: it may be a secret that lost its name.
            raise UsageError(
                f"the connection string has a setting that is not known for {family.value}://, "
                f"which takes {', '.join(SETTING_NAMES[family])}"
            )
    return {name: value for name, value in settings.items() if value}


def is_on(settings: Settings, name: str) -> bool:
    """The value of a setting that is a switch."""
    word = settings.get(name, "false").lower()
    if word not in _TRUE_WORDS + _FALSE_WORDS:
        raise UsageError(f"{name} in the connection string must be true or false")
    return word in _TRUE_WORDS


def reader_settings(connection: str | None) -> Settings:
    """The settings that say how to read a VDS and not where. They go with any location."""
    return {_READER_SETTINGS[name]: value or "" for name, value in _pairs(connection) if name in _READER_SETTINGS}


def secrets_in(connection: str | None) -> list[str]:
    """Texts that no message may hold: the keys in a connection string, even a wrong one, and in the environment."""
    secrets = [os.environ.get(variable, "") for variable in _SECRET_VARIABLES]
    for name, value in _pairs(connection):
        if value and any(part in name for part in _SECRET_NAME_PARTS):
            secrets.append(value)
    return [secret for secret in secrets if len(secret) >= _SHORTEST_SECRET]


def _pairs(connection: str | None) -> list[tuple[str, str | None]]:
    """Each name, in lower case and without underscores, with its value, or None if it has no equals sign."""
    pairs = []
    for setting in (connection or "").split(";"):
        if setting.strip():
            name, equals_sign, value = setting.partition("=")
            pairs.append((name.strip().lower().replace("_", ""), value.strip() if equals_sign else None))
    return pairs
