"""The store behind a URL."""

from urllib.parse import quote

from vdstools.errors import UsageError
from vdstools.files.bucket_address import FAMILIES, SIGNED_AZURE_SCHEME, BucketAddress
from vdstools.files.connection import Family, is_on
from vdstools.files.location import Location
from vdstools.files.remote.stores.base import Store
from vdstools.files.remote.stores.buckets import bucket_at
from vdstools.files.remote.stores.google import endpoint_of
from vdstools.files.remote.stores.seismic_dms.dataset import Dataset
from vdstools.files.remote.stores.web import WebServer


def store_for(location: Location) -> tuple[Store, str]:
    """The store, and the key that a URL has in it. A URL that could not be sent as it is given is refused."""
    if location.is_web:
        if "#" in location.address:
            raise UsageError(f"{location} has a # in it, which a server never gets to see", advice="write it as %23")
        return WebServer(location.address), ""
    if location.scheme not in FAMILIES:
        raise UsageError(
            f"{location.scheme}:// is no known storage",
            advice="use s3://, az://, azureSAS://, gs://, sd://, http:// or https://",
        )

    _require_plain_name(location)
    address = BucketAddress.parse(location.address_without_query, location.connection, query=location.query)
    if address.family is Family.GOOGLE and is_on(address.settings, "SignedUrl"):
        url = f"{endpoint_of(address.settings)}/{address.bucket}/{quote(address.key)}?{location.query}"
        return WebServer(url), ""
    if location.query and location.scheme != SIGNED_AZURE_SCHEME:
        raise UsageError(
            f"{location} is followed by a query, which {location.scheme}:// does not take",
            advice="put a signature in the connection string, or use the object's https:// URL",
        )
    if address.family is Family.AZURE and "\\" in address.key:
        raise UsageError(f"{location} has a backslash in it, which Azure would take for a slash")
    if not address.bucket:
        raise UsageError(f"{location} names no bucket or container")
    if address.family is Family.SEISMIC_DMS:
        return Dataset(address), ""
    return bucket_at(address), address.key


def _require_plain_name(location: Location) -> None:
    if location.has_login:
        raise UsageError(
            f"{location} has an @ before its bucket", advice="give keys and the account in a connection string"
        )
    segments = location.address_without_query.split("/")
    if "." in segments or ".." in segments:  # Clients and proxies resolve these, and so reach another object.
        raise UsageError(f"{location} has . or .. in it, which a store does not take as a folder would")
    try:
        location.address.encode()
    except UnicodeEncodeError:
        raise UsageError(f"{location} is not in UTF-8, as names in a store must be", advice="rename it") from None
