"""What a URL in a store means, once its connection string and the environment are taken into account."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from vdstools.errors import UsageError
from vdstools.files.connection import Family, Settings, parse_settings

SIGNED_AZURE_SCHEME = "azuresas"
FAMILIES = {
    "s3": Family.S3,
    "az": Family.AZURE,
    "azure": Family.AZURE,
    "abfs": Family.AZURE,
    SIGNED_AZURE_SCHEME: Family.AZURE,
    "gs": Family.GOOGLE,
    "gcs": Family.GOOGLE,
    "sd": Family.SEISMIC_DMS,
}

# Each setting that the connection string leaves out is taken from the first of its variables that is set.
_VARIABLES: dict[Family, dict[str, tuple[str, ...]]] = {
    Family.S3: {"Region": ("AWS_REGION",)},
    Family.AZURE: {"AccountName": ("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ACCOUNT")},
    Family.GOOGLE: {"EndpointOverride": ("STORAGE_EMULATOR_HOST",)},
    Family.SEISMIC_DMS: {"SdAuthorityUrl": ("SD_SVC_URL",), "SdApiKey": ("SD_SVC_API_KEY",)},
}
_AZURE_CREDENTIAL_VARIABLES: dict[str, tuple[str, ...]] = {
    "AccountKey": ("AZURE_STORAGE_ACCOUNT_KEY", "AZURE_STORAGE_KEY"),
    "SharedAccessSignature": ("AZURE_STORAGE_SAS_TOKEN",),
}

_EMULATOR_HOST = re.compile(r"(?:localhost|[\d.]+|\[.*\])(?::\d+)?")  # Its URLs have the account as their first folder.


@dataclass(frozen=True, kw_only=True)
class BucketAddress:
    """One name in a store.

    Attributes:
        bucket: The bucket, Azure's container, or the tenant of Seismic DMS.
        key: What follows it, without slashes at the end.
        settings: How to reach the store. For Azure they always have the BlobEndpoint.
    """

    family: Family
    bucket: str
    key: str
    settings: Settings = field(repr=False)

    @classmethod
    def parse(cls, url: str, connection: str | None, *, query: str = "") -> "BucketAddress":
        """Take apart a URL of one of the `FAMILIES`. Raises UsageError for settings that are wrong or missing."""
        scheme, _, path = url.partition("://")
        family = FAMILIES[scheme.lower()]
        settings = parse_settings(family, connection)
        if scheme.lower() == SIGNED_AZURE_SCHEME:
            return signed_azure_address(f"https://{path}", settings, query=query)
        if family is Family.AZURE:
            settings = _azure_settings(settings)
        else:
            settings = _from_environment(_VARIABLES[family]) | settings
        bucket, _, key = path.partition("/")
        return cls(family=family, bucket=bucket, key=key.rstrip("/"), settings=settings)

    def identity(self) -> tuple[object, ...]:
        """Equal for the same name on the same server, whatever the credentials and the spelling of the scheme."""
        server = ""
        if self.family is Family.S3:
            server = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL", "")
        for name in ("EndpointOverride", "BlobEndpoint", "SdAuthorityUrl"):
            server = self.settings.get(name, server)
        host_and_path = server.rpartition("://")[2].rstrip("/").lower()
        if host_and_path.endswith(".amazonaws.com"):  # All of Amazon's endpoints have the same buckets.
            host_and_path = ""
        return self.family, host_and_path, self.bucket, self.key


def signed_azure_address(url: str, settings: Settings, *, query: str) -> BucketAddress:
    """The address of `https://HOST/CONTAINER/NAME`, whose signature is its query or one of the settings."""
    protocol, _, host_and_path = url.partition("://")
    host, _, path = host_and_path.partition("/")
    endpoint = f"{protocol}://{host}"
    if _EMULATOR_HOST.fullmatch(host):
        account, _, path = path.partition("/")
        endpoint += f"/{account}"
    if settings.keys() - {"SharedAccessSignature"}:
        raise UsageError("the connection string of azureSAS:// takes only Suffix", advice="use azure:// for the others")

    signature = settings.get("SharedAccessSignature", query)
    credential = {"SharedAccessSignature": signature} if signature else {"Anonymous": "true"}
    container, _, key = unquote(path).partition("/")
    return BucketAddress(
        family=Family.AZURE, bucket=container, key=key.rstrip("/"), settings={"BlobEndpoint": endpoint, **credential}
    )


def _azure_settings(given: Settings) -> Settings:
    """The given settings if they name an account, so that they never get the key of another. Else the environment's."""
    settings = given
    if not given.keys() & {"AccountName", "BlobEndpoint"}:
        usual = parse_settings(Family.AZURE, os.environ.get("AZURE_STORAGE_CONNECTION_STRING"))
        usual = usual or _from_environment(_VARIABLES[Family.AZURE] | _AZURE_CREDENTIAL_VARIABLES)
        if given.keys() & {*_AZURE_CREDENTIAL_VARIABLES, "BearerToken"}:
            usual = {name: value for name, value in usual.items() if name not in _AZURE_CREDENTIAL_VARIABLES}
        settings = usual | given

    if "BlobEndpoint" in settings:
        return settings
    if "AccountName" not in settings:
        raise UsageError(
            "an Azure URL does not name its account",
            advice="give a connection string with AccountName, or set AZURE_STORAGE_CONNECTION_STRING",
        )
    protocol = settings.get("DefaultEndpointsProtocol", "https")
    suffix = settings.get("EndpointSuffix", "core.windows.net")
    return settings | {"BlobEndpoint": f"{protocol}://{settings['AccountName']}.blob.{suffix}"}


def _from_environment(variables: dict[str, tuple[str, ...]]) -> Settings:
    settings = {}
    for name, candidates in variables.items():
        if values := [os.environ[variable] for variable in candidates if os.environ.get(variable)]:
            settings[name] = values[0].strip()  # A mounted secret often ends in a line break.
    return settings
