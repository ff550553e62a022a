"""S3 and the stores that speak its protocol, through botocore."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http import HTTPStatus
from typing import Any

from vdstools.errors import UsageError, import_extra
from vdstools.files.connection import Settings, is_on
from vdstools.files.remote.failures import Hiccup, Refusal, failure_of_reply, failure_without_reply, if_new
from vdstools.files.remote.per_process import per_process
from vdstools.files.remote.stores import base
from vdstools.files.remote.stores.base import Bucket, Listed, Multipart, Opened, Page, Payload, Receipt, Status
from vdstools.files.remote.transfers import MOST_THREADS


class S3Bucket(Bucket):
    """One bucket. What the settings leave out comes from AWS's variables and profiles."""

    def __init__(self, name: str, settings: Settings) -> None:
        import_extra("botocore", "cloud", "s3://")
        self._name = name
        self._settings = settings
        self._variables = {name: value for name, value in os.environ.items() if name.startswith("AWS_")}

    def _call(self, operation: str, **arguments: Any) -> Any:
        with _our_failures():
            client = _client(self._settings, self._variables)
            reply = getattr(client, operation)(Bucket=self._name, **arguments)
            if "Body" in reply:
                with closing(reply["Body"]) as stream:
                    reply["Body"] = stream.read()
            return reply

    def open(self, key: str, length: int) -> Opened:
        # Not HEAD, whose reply has no body in which to say why it is refused.
        reply = self._get(key, 0, length)
        if reply is None:
            return Opened(status=Status(size=0), start=b"")
        size = reply.get("ContentRange", "").rpartition("/")[2]
        modified = reply["LastModified"].timestamp() if "LastModified" in reply else 0.0
        status = Status(
            size=int(size) if size.isdecimal() else len(reply["Body"]),
            tag=reply.get("ETag") or str(modified),
            modified=modified,
            is_tag_reliable="ETag" in reply,
            mark=reply.get("Metadata", {}).get(base.MARK_NAME, ""),
        )
        return Opened(status=status, start=reply["Body"])

    def get(self, key: str, start: int, stop: int) -> bytes:
        reply = self._get(key, start, stop)
        data: bytes = reply["Body"] if reply else b""
        return data

    def _get(self, key: str, start: int, stop: int) -> Any:
        """The reply, with the range as its body, or None if the object ends before that."""
        try:
            reply = self._call("get_object", Key=key, Range=f"bytes={start}-{stop - 1}")
        except Refusal as refusal:
            if refusal.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return None
            raise
        if "ContentRange" not in reply:  # All of it came.
            reply["ContentRange"] = f"/{len(reply['Body'])}"
            reply["Body"] = reply["Body"][start:stop]
        elif not reply["ContentRange"].startswith(f"bytes {start}-"):
            raise Hiccup("the server sends another range than it was asked for")
        return reply

    def list_page(self, prefix: str, token: str | None, most: int) -> Page:
        continuation = {"ContinuationToken": token} if token else {}
        reply = self._call("list_objects_v2", Prefix=prefix, MaxKeys=most, **continuation)
        objects = [
            Listed(name=found["Key"], size=found["Size"], md5=_md5_in(found)) for found in reply.get("Contents", ())
        ]
        if reply.get("IsTruncated") and not reply.get("NextContinuationToken"):
            raise Refusal("the store cannot list in pages as ListObjectsV2 does")
        return Page(objects=objects, next_token=reply["NextContinuationToken"] if reply.get("IsTruncated") else None)

    def put(self, key: str, payload: Payload, *, only_if_new: bool) -> Receipt:
        with if_new(only_if_new):
            reply = self._call(
                "put_object", Key=key, ContentType=base.CONTENT_TYPE, **_body(payload), **_condition(only_if_new)
            )
        return _receipt(reply)

    def copy(self, source_key: str, key: str) -> Receipt:
        reply = self._call("copy_object", Key=key, CopySource={"Bucket": self._name, "Key": source_key})
        return _receipt(reply | reply.get("CopyObjectResult", {"ETag": ""}))

    def delete(self, key: str) -> None:
        self._call("delete_object", Key=key)

    def begin(self, upload: Multipart) -> Multipart:
        metadata = {base.MARK_NAME: upload.mark}
        reply = self._call("create_multipart_upload", Key=upload.key, ContentType=base.CONTENT_TYPE, Metadata=metadata)
        if "UploadId" not in reply:
            raise Hiccup("the store gives the upload no ID")
        return upload._replace(upload_id=reply["UploadId"])

    def put_part(self, upload: Multipart, number: int, payload: Payload) -> Receipt:
        reply = self._call("upload_part", **_names(upload), PartNumber=number, **_body(payload))
        return _receipt(reply)

    def join(self, upload: Multipart, parts: Sequence[Receipt], *, only_if_new: bool) -> str:
        listed = {"Parts": [{"PartNumber": number, "ETag": part.tag} for number, part in enumerate(parts, 1)]}
        with if_new(only_if_new):
            reply = self._call(
                "complete_multipart_upload", **_names(upload), MultipartUpload=listed, **_condition(only_if_new)
            )
        return _receipt(reply).tag

    def is_joined(self, upload: Multipart, parts: Sequence[Receipt], status: Status) -> bool:
        if all(part.has_checked for part in parts):
            return super().is_joined(upload, parts, status)
        md5_of_md5s = base.md5_of(b"".join(part.md5 or b"" for part in parts))
        return status.tag.strip('"').lower() == f"{md5_of_md5s.hex()}-{len(parts)}"

    def drop(self, upload: Multipart, *, is_joined: bool) -> None:
        if not is_joined:
            self._call("abort_multipart_upload", **_names(upload))


def _body(payload: Payload) -> dict[str, Any]:
    return {"Body": payload.data, "ContentMD5": payload.md5_header}


def _condition(only_if_new: bool) -> dict[str, str]:
    return {"IfNoneMatch": "*"} if only_if_new else {}


def _names(upload: Multipart) -> dict[str, str]:
    return {"Key": upload.key, "UploadId": upload.upload_id}


def _receipt(reply: dict[str, Any]) -> Receipt:
    """Under Amazon's key service an ETag is no MD5, but Amazon refuses a body that does not match its Content-MD5."""
    has_managed_key = reply.get("ServerSideEncryption", "").startswith("aws:kms")
    tag = reply.get("ETag", "")
    return Receipt(md5=_md5_in(reply), tag=tag, has_checked=has_managed_key and bool(tag))


def _md5_in(reply: dict[str, Any]) -> bytes | None:
    digits = reply.get("ETag", "").strip('"')
    return bytes.fromhex(digits) if re.fullmatch(r"[0-9a-fA-F]{32}", digits) else None


@per_process
def _session(_variables: dict[str, str]) -> Any:
    """A session for the variables that botocore is about to read. It takes far longer to make than a client."""
    import botocore.session  # For the cloud extra.

    return botocore.session.get_session()


@per_process
def _client(settings: Settings, variables: dict[str, str]) -> Any:
    import botocore.config  # For the cloud extra.

    config = botocore.config.Config(
        retries={"total_max_attempts": 1},
        max_pool_connections=MOST_THREADS,
        connect_timeout=_seconds(settings, "ConnectionTimeoutMs", base.CONNECT_SECONDS),
        read_timeout=_seconds(settings, "RequestTimeoutMs", base.READ_SECONDS),
        signature_version=botocore.UNSIGNED if is_on(settings, "Anonymous") else None,
        # A store that does not know checksums in a trailer keeps them as part of the object.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    endpoint = settings.get("EndpointOverride")
    if endpoint and "://" not in endpoint:
        endpoint = f"https://{endpoint}"
    try:
        return _session(variables).create_client(
            "s3",
            region_name=settings.get("Region"),
            endpoint_url=endpoint,
            aws_access_key_id=settings.get("AccessKeyId"),
            aws_secret_access_key=settings.get("SecretKey"),
            aws_session_token=settings.get("SessionToken"),
            config=config,
        )
    except ValueError:
        raise Refusal("the endpoint or the region is no valid one", kind=UsageError) from None


def _seconds(settings: Settings, name: str, usual: float) -> float:
    """A setting in milliseconds."""
    try:
        seconds = float(settings[name]) / 1000 if name in settings else usual
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise UsageError(f"{name} in the connection string must be a positive number")
    return seconds


@contextmanager
def _our_failures() -> Iterator[None]:
    from botocore import exceptions  # For the cloud extra.
    from botocore.parsers import ResponseParserError
    from urllib3.exceptions import HTTPError

    try:
        yield
    except exceptions.ClientError as error:
        reply = error.response["ResponseMetadata"]
        complaint = error.response.get("Error", {})
        code = complaint.get("Code") or ""
        raise failure_of_reply(
            reply["HTTPStatusCode"],
            code="" if code.isdigit() else code,
            text="" if code.isdigit() else complaint.get("Message") or "",
            headers=reply.get("HTTPHeaders", {}),
        ) from None
    except exceptions.NoCredentialsError:
        raise Refusal(
            "there are no credentials for S3",
            advice="set AWS_ACCESS_KEY_ID or a profile, or for a public bucket give the connection Anonymous=true",
        ) from None
    except exceptions.ParamValidationError:
        raise Refusal("that is no valid name of a bucket and a key", kind=UsageError) from None
    except ResponseParserError:
        raise Hiccup("the server's reply is not S3's") from None
    except (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError, HTTPError) as error:
        raise failure_without_reply(error) from None
    except exceptions.BotoCoreError as error:
        raise Refusal(str(error).partition("\n")[0], advice="check the AWS settings") from None
