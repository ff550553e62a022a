"""Writing one object from start to end. It appears when it is committed, and not before."""

from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from vdstools.core.arrays import Buffer
from vdstools.errors import StorageError, UsageError
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.location import Location
from vdstools.files.remote.objects import Remote, Transfers

_SMALLEST_PART = 8 << 20
_MOST_PARTS = 9000
_BYTES_UNDER_WAY = 64 << 20


def require_writable(target: Location, *, overwrite: bool) -> None:
    """Refuse a URL on a web server, or one that is taken and may not be replaced."""
    if target.is_web:
        raise UsageError(f"{target} is on a web server, which can only be read", advice="write to a file or a bucket")
    if not overwrite and Remote(target).exists():
        raise already_exists_error(target)


class Upload:
    """Goes through fsspec's buffered file, one part after another."""

    def __init__(self, target: Location, size: int) -> None:
        self._remote = Remote(target)
        self._part_bytes = max(_SMALLEST_PART, size // _MOST_PARTS)
        self._buffer = bytearray()
        self._file: Any = None

    @staticmethod
    def to(target: Location, size: int) -> "Upload":
        """The kind of upload that suits the target's store, for an object of `size` bytes."""
        return (_S3Upload if target.scheme == "s3" else Upload)(target, size)

    def write(self, data: Buffer) -> None:
        """Append bytes, which are sent once they make up a part."""
        if len(self._buffer) >= self._part_bytes:
            part, self._buffer = bytes(self._buffer), bytearray()
            self._guarded(self._send, part)
        self._buffer += data

    def commit(self) -> None:
        """Send the rest, and make the object appear."""
        if self._file is None:
            self._remote.write(bytes(self._buffer))
        else:
            self._guarded(self._send, bytes(self._buffer))
            self._guarded(self._complete)
            self._file = None

    def close(self) -> None:
        """Discard the parts of an upload that was not committed."""
        if self._file is not None:
            with suppress(Exception):  # The failure that brought us here is the one to report.
                self._discard()

    def _guarded(self, step: Any, *arguments: bytes) -> None:
        try:
            step(*arguments)
        except FileNotFoundError:
            raise UsageError(
                f"the bucket of {self._remote.location} does not exist", advice="create it first"
            ) from None

    def _once(self, call: Any) -> None:
        """A buffered file retries by itself, and cannot be asked to take a part again."""

        def final() -> None:
            try:
                call()
            except OSError as error:
                raise ValueError(error) from error

        self._remote.attempt("write", final)

    def _send(self, part: bytes) -> None:
        remote = self._remote
        if self._file is None:
            self._file = remote.attempt(
                "write", lambda: remote.system.open(remote.path, "wb", self._part_bytes, autocommit=False)
            )
        self._once(lambda: self._file.write(part))

    def _complete(self) -> None:
        self._once(self._file.close)
        self._remote.attempt("write", self._file.commit)

    def _discard(self) -> None:
        self._file.discard()


class _S3Upload(Upload):
    """Sends several parts at once, and retries each on its own."""

    def __init__(self, target: Location, size: int) -> None:
        super().__init__(target, size)
        self._size = size
        self._transfers = Transfers(max(1, _BYTES_UNDER_WAY // self._part_bytes))
        self._parts: list[Future[Any]] = []

    def _call(self, method: str, **arguments: Any) -> Any:
        bucket, _, key = self._remote.path.partition("/")
        return self._remote.attempt(
            "write", lambda: self._remote.system.call_s3(method, Bucket=bucket, Key=key, **arguments)
        )

    def _send(self, part: bytes) -> None:
        if self._file is None:
            self._file = self._call("create_multipart_upload")["UploadId"]
        number = len(self._parts) + 1
        self._parts.append(
            self._transfers.start(lambda: self._call("upload_part", UploadId=self._file, PartNumber=number, Body=part))
        )

    def _complete(self) -> None:
        self._transfers.finish()
        parts = [{"PartNumber": number, "ETag": part.result()["ETag"]} for number, part in enumerate(self._parts, 1)]
        try:
            self._call("complete_multipart_upload", UploadId=self._file, MultipartUpload={"Parts": parts})
        except FileNotFoundError:  # A retry of a call that had worked finds the upload gone.
            if not self._remote.exists() or self._remote.status().size != self._size:
                raise StorageError(f"the upload to {self._remote.location} was aborted from outside") from None

    def _discard(self) -> None:
        self._transfers.abandon()
        self._call("abort_multipart_upload", UploadId=self._file)
