"""Azure's block blobs, through Microsoft's library."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from vdstools.errors import UsageError, VdsToolsError, import_extra
from vdstools.files.connection import Settings, is_on
from vdstools.files.remote.failures import (
    Failure,
    Hiccup,
    Refusal,
    chain_of,
    failure_of_reply,
    failure_without_reply,
    if_new,
)
from vdstools.files.remote.per_process import per_process
from vdstools.files.remote.stores import base
from vdstools.files.remote.stores.base import Bucket, Listed, Multipart, Opened, Page, Payload, Receipt, Status
from vdstools.files.remote.transfers import MOST_THREADS

_LARGEST_REQUEST = 4 << 30  # Below this the library does not cut a transfer into requests of its own.
_NEVER = 1 << 40  # The expiry of a token that we cannot renew.


class AzureContainer(Bucket):
    """One container. Without a key, signature or token in the settings, Azure's default credentials apply."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._library = import_extra("azure.storage.blob", "cloud", "Azure")
        self._name = name
        self._settings = settings

    @contextmanager
    def _container(self) -> Iterator[Any]:
        with _our_failures():
            yield _service(self._settings).get_container_client(self._name)

    @contextmanager
    def _blob(self, key: str) -> Iterator[Any]:
        with _our_failures():
            yield _service(self._settings).get_blob_client(self._name, key)

    def open(self, key: str, length: int) -> Opened:
        data, properties = self._download(key, 0, length)
        if properties is None:
            with self._blob(key) as blob:
                properties = blob.get_blob_properties()
            size = properties.size
        else:
            size = int(properties.content_range.rpartition("/")[2])
        status = Status(
            size=size,
            tag=properties.etag,
            modified=properties.last_modified.timestamp(),
            is_folder=_is_folder(properties),
            mark=(properties.metadata or {}).get(base.MARK_NAME, ""),
        )
        return Opened(status=status, start=data)

    def get(self, key: str, start: int, stop: int) -> bytes:
        data, _ = self._download(key, start, stop)
        return data

    def _download(self, key: str, start: int, stop: int) -> tuple[bytes, Any]:
        """A range, and the blob's properties unless it ends before that."""
        try:
            with self._blob(key) as blob:
                download = blob.download_blob(offset=start, length=stop - start, decompress=False)
                return download.readall(), download.properties
        except Refusal as refusal:
            if refusal.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return b"", None
            raise

    def list_page(self, prefix: str, token: str | None, most: int) -> Page:
        with self._container() as container:
            listing = container.list_blobs(name_starts_with=prefix, include=["metadata"], results_per_page=most)
            pages = listing.by_page(token)
            objects = [
                Listed(name=blob.name, size=blob.size, md5=_as_md5(blob.content_settings.content_md5))
                for blob in next(pages)
                if not _is_folder(blob)
            ]
        return Page(objects=objects, next_token=pages.continuation_token or None)

    def put(self, key: str, payload: Payload, *, only_if_new: bool) -> Receipt:
        with if_new(only_if_new), self._blob(key) as blob:
            reply = blob.upload_blob(payload.data, overwrite=not only_if_new, headers=_checked(payload))
        return Receipt(md5=_as_md5(reply.get("content_md5")))

    def copy(self, source_key: str, key: str) -> Receipt:
        with self._blob(source_key) as source, self._blob(key) as blob:
            reply = blob.start_copy_from_url(source.url)
            is_done = reply["copy_status"] == "success"
            if not is_done:
                blob.abort_copy(reply["copy_id"])
        return Receipt(md5=None, has_checked=is_done)

    def delete(self, key: str) -> None:
        with self._blob(key) as blob:
            blob.delete_blob()

    def put_part(self, upload: Multipart, number: int, payload: Payload) -> Receipt:
        block_id = f"{upload.mark}-{number:05}"  # Azure wants all of one length.
        with self._blob(upload.key) as blob:
            reply = blob.stage_block(block_id, payload.data, headers=_checked(payload))
        return Receipt(md5=_as_md5(reply.get("content_md5")), tag=block_id)

    def join(self, upload: Multipart, parts: Sequence[Receipt], *, only_if_new: bool) -> str:
        blocks = [self._library.BlobBlock(part.tag) for part in parts]
        condition = {"If-None-Match": "*"} if only_if_new else {}
        with if_new(only_if_new), self._blob(upload.key) as blob:
            reply = blob.commit_block_list(blocks, metadata={base.MARK_NAME: upload.mark}, headers=condition)
        return reply.get("etag") or ""


def _checked(payload: Payload) -> dict[str, str]:
    """The header that has Azure check a body, and report its MD5."""
    return {"Content-MD5": payload.md5_header}


def _as_md5(checksum: bytearray | None) -> bytes | None:
    return bytes(checksum) if checksum else None


def _is_folder(properties: Any) -> bool:
    """Accounts with real folders show each as an empty blob."""
    metadata = {name.lower(): value for name, value in (properties.metadata or {}).items()}
    return metadata.get("hdi_isfolder") == "true"


@per_process
def _session() -> Any:
    """The connections of all clients. Those of a client's own would outlive it until the next garbage collection."""
    import requests  # For the cloud extra.

    logging.getLogger("azure").addHandler(logging.NullHandler())  # Else its warnings would stand beside our errors.
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, requests.adapters.HTTPAdapter(pool_maxsize=MOST_THREADS))
    return session


@per_process
def _service(settings: Settings) -> Any:
    from azure.storage.blob import BlobServiceClient  # For the cloud extra.

    try:
        return BlobServiceClient(
            settings["BlobEndpoint"],
            credential=_credential(settings),
            session=_session(),
            session_owner=False,
            retry_total=0,
            connection_timeout=base.CONNECT_SECONDS,
            read_timeout=base.READ_SECONDS,
            max_single_get_size=_LARGEST_REQUEST,
            max_single_put_size=_LARGEST_REQUEST,
        )
    except ValueError:
        raise Refusal("the connection settings for Azure are incomplete or wrong", kind=UsageError) from None


def _credential(settings: Settings) -> Any:
    if is_on(settings, "Anonymous"):
        return None
    if "AccountKey" in settings:
        if "AccountName" not in settings:
            raise UsageError("the connection string has an AccountKey, but no AccountName")
        return {"account_name": settings["AccountName"], "account_key": settings["AccountKey"]}
    if "SharedAccessSignature" in settings:
        from azure.core.credentials import AzureSasCredential  # For the cloud extra.

        return AzureSasCredential(settings["SharedAccessSignature"].removeprefix("?"))
    if not settings["BlobEndpoint"].lower().startswith("https://"):
        raise UsageError("without https, Azure needs AccountKey, SharedAccessSignature or Anonymous=true")
    if "BearerToken" in settings:
        return _GivenToken(settings["BearerToken"])

    identity = import_extra("azure.identity", "cloud", "Azure")
    principal = [os.environ.get(f"AZURE_STORAGE_{name}") for name in ("TENANT_ID", "CLIENT_ID", "CLIENT_SECRET")]
    return identity.ClientSecretCredential(*principal) if all(principal) else identity.DefaultAzureCredential()


class _GivenToken:
    """A credential that is one token."""

    def __init__(self, token: str) -> None:
        self._token = token

    def get_token(self, *_scopes: str, **_settings: Any) -> Any:
        from azure.core.credentials import AccessToken  # For the cloud extra.

        return AccessToken(self._token, _NEVER)


@contextmanager
def _our_failures() -> Iterator[None]:
    from azure.core import exceptions  # For the cloud extra.
    from azure.storage.blob._shared.authentication import AzureSigningError

    try:
        yield
    except AzureSigningError:
        raise Refusal("the AccountKey is not in base64", kind=UsageError) from None
    except (Failure, VdsToolsError):
        raise
    except Exception as error:  # On a reply that a proxy wrote, the library may fail while it words its own error.
        for cause in chain_of(error):
            if isinstance(cause, exceptions.HttpResponseError):
                raise _failure_of(cause) from None
        raise failure_without_reply(error) from None


def _failure_of(error: Any) -> Exception:
    from azure.core.exceptions import ClientAuthenticationError  # For the cloud extra.

    reply = error.response
    if reply is None and isinstance(error, ClientAuthenticationError):
        return Refusal(
            "there are no credentials for Azure",
            advice="give a connection string, or `az login`, or for a public container add Anonymous=true",
        )
    if reply is None:
        return failure_without_reply(error)
    if reply.status_code < HTTPStatus.MULTIPLE_CHOICES:
        return Hiccup("the server's reply is cut short, or is not Azure's")
    # The message goes on with the code, the details and the whole XML, each on a line of its own.
    text = re.sub(r"^Operation returned an invalid status.*", "", error.message or "")
    code = reply.headers.get("x-ms-error-code", "")
    return failure_of_reply(reply.status_code, code=code, text=text, headers=reply.headers)
