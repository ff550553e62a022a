"""The three kinds of bucket. Each loads its library only when it is used."""

from collections.abc import Callable

from vdstools.files.bucket_address import BucketAddress
from vdstools.files.connection import Family, Settings
from vdstools.files.remote.stores.azure import AzureContainer
from vdstools.files.remote.stores.base import Bucket
from vdstools.files.remote.stores.google import GoogleBucket
from vdstools.files.remote.stores.s3 import S3Bucket

_KINDS: dict[Family, Callable[[str, Settings], Bucket]] = {
    Family.S3: S3Bucket,
    Family.AZURE: AzureContainer,
    Family.GOOGLE: GoogleBucket,
}


def bucket_at(address: BucketAddress) -> Bucket:
    """The bucket in which an address lies."""
    return _KINDS[address.family](address.bucket, address.settings)
