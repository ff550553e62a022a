"""One dataset of Seismic DMS: its record, its lock, and its objects as a bucket of their own."""

from collections.abc import Callable, Sequence
from http import HTTPStatus
from typing import Any, TypeVar
from urllib.parse import quote

from vdstools.errors import UsageError
from vdstools.files.bucket_address import BucketAddress
from vdstools.files.remote.failures import Refusal
from vdstools.files.remote.stores.base import Bucket, Multipart, Opened, Page, Payload, Receipt, Status
from vdstools.files.remote.stores.buckets import bucket_at
from vdstools.files.remote.stores.seismic_dms.service import Answer, bucket_and_prefix, service_for, storage_address

Result = TypeVar("Result")


class Dataset(Bucket):
    """`sd://TENANT/SUBPROJECT/FOLDERS/NAME`. While it is not in the catalogue, calls raise FileNotFoundError.

    Attributes:
        path: Its URL in one spelling.
    """

    def __init__(self, address: BucketAddress) -> None:
        names = [name for name in address.key.split("/") if name]
        if len(names) < 2:
            raise UsageError("a dataset of Seismic DMS is named sd://TENANT/SUBPROJECT/FOLDERS/NAME")
        subproject, *folders, name = names
        self.path = f"sd://{address.bucket}/{'/'.join(names)}"
        self._subproject = f"sd://{address.bucket}/{subproject}"
        self._folder = "/".join(folders) or "/"
        steps = ("dataset", "tenant", address.bucket, "subproject", subproject, "dataset", name)
        self._route = "/".join(quote(step, safe="") for step in steps)
        self._settings = dict(address.settings)
        self._legal_tag = self._settings.pop("LegalTag", None)
        self._answer: Answer | None = None

    # The catalogue

    def _call(
        self,
        method: str,
        action: str = "",
        *,
        headers: dict[str, str],
        query: dict[str, str] | None = None,
        body: object = None,
    ) -> Answer:
        query = (query or {}) | {"path": self._folder}
        return service_for(self._settings).call(method, self._route + action, query, headers=headers, body=body)

    def _take_in(self, answer: Answer) -> dict[str, Any]:
        if not isinstance(answer.content.get("gcsurl"), str):
            raise Refusal("the service's reply is no record of a dataset", advice="check SdAuthorityUrl")
        self._answer = answer
        return answer.content

    def look_up(self) -> dict[str, Any]:
        """The record as it is now, without taking a lock."""
        return self._take_in(self._call("GET", headers={}))

    def register(self, lock_id: str) -> None:
        """Enter the dataset in the catalogue and lock it for writing. Raises FileExistsError if it is there."""
        headers = _lock_header(lock_id) | ({"ltag": self._legal_tag} if self._legal_tag else {})
        try:
            self._take_in(self._call("POST", headers=headers))
        except FileNotFoundError:
            raise Refusal(
                "Seismic DMS knows no such tenant, subproject or legal tag",
                advice="check them, and SdAuthorityUrl",
                kind=UsageError,
            ) from None
        except Refusal as refusal:
            if refusal.status == HTTPStatus.CONFLICT:
                raise FileExistsError from None
            raise

    def lock(self, lock_id: str) -> None:
        """Lock the dataset for writing if the ID begins with W, and else for reading. A second call is harmless."""
        mode = "write" if lock_id.startswith("W") else "read"
        self._take_in(self._call("PUT", "/lock", headers=_lock_header(lock_id), query={"openmode": mode}))

    def unlock(self, lock_id: str) -> None:
        """Give a lock back, and change nothing."""
        self._call("PATCH", headers=_lock_header(lock_id), query={"close": lock_id})

    def close_written(self, lock_id: str, *, object_count: int, size: int) -> None:
        """Give a write lock back, and have the record say what the dataset now holds."""
        facts: dict[str, Any] = {"nobjects": object_count, "size": size, "type": "GENERIC"}
        record = self._known().content
        if (record.get("filemetadata") or {}).get("md5Checksum"):
            facts["md5Checksum"] = None  # That of the content which has been replaced.
        changes: dict[str, Any] = {"filemetadata": facts, "last_modified_date": True}
        if self._legal_tag and self._legal_tag != record.get("ltag"):
            changes["ltag"] = self._legal_tag
        self._call("PATCH", headers=_lock_header(lock_id), query={"close": lock_id}, body=changes)

    def unregister(self) -> None:
        """Take the dataset out of the catalogue. The service removes its objects."""
        self._call("DELETE", headers={})

    def _known(self) -> Answer:
        if self._answer is None:
            self.look_up()
        assert self._answer is not None
        return self._answer

    # The objects

    def _use(self, call: Callable[[Bucket, str], Result], *, is_readonly: bool) -> Result:
        """Call a function with the bucket behind the dataset, and with what its keys begin with there."""
        record, provider = self._known()

        def with_token(token: str) -> Result:
            address = storage_address(record["gcsurl"], token, provider, self._settings)
            return call(bucket_at(address), f"{address.key}/" if address.key else "")

        scope = self.path if record.get("access_policy") == "dataset" else self._subproject
        bucket_name, _ = bucket_and_prefix(record["gcsurl"])
        return service_for(self._settings).with_storage_token(scope, bucket_name, with_token, is_readonly=is_readonly)

    def _read(self, call: Callable[[Bucket, str], Result]) -> Result:
        return self._use(call, is_readonly=True)

    def _write(self, call: Callable[[Bucket, str], Result]) -> Result:
        return self._use(call, is_readonly=False)

    def open(self, key: str, length: int) -> Opened:
        return self._read(lambda bucket, prefix: bucket.open(prefix + key, length))

    def get(self, key: str, start: int, stop: int) -> bytes:
        return self._read(lambda bucket, prefix: bucket.get(prefix + key, start, stop))

    def list_page(self, prefix: str, token: str | None, most: int) -> Page:
        def list_within(bucket: Bucket, own_prefix: str) -> Page:
            page = bucket.list_page(own_prefix + prefix, token, most)
            objects = [listed._replace(name=listed.name.removeprefix(own_prefix)) for listed in page.objects]
            return page._replace(objects=objects)

        return self._read(list_within)

    def put(self, key: str, payload: Payload, *, only_if_new: bool) -> Receipt:
        return self._write(lambda bucket, prefix: bucket.put(prefix + key, payload, only_if_new=only_if_new))

    def copy(self, source_key: str, key: str) -> Receipt:
        return self._write(lambda bucket, prefix: bucket.copy(prefix + source_key, prefix + key))

    def delete(self, key: str) -> None:
        self._write(lambda bucket, prefix: bucket.delete(prefix + key))

    def begin(self, upload: Multipart) -> Multipart:
        begun = self._write(lambda bucket, prefix: bucket.begin(_within(prefix, upload)))
        return begun._replace(key=upload.key)

    def put_part(self, upload: Multipart, number: int, payload: Payload) -> Receipt:
        return self._write(lambda bucket, prefix: bucket.put_part(_within(prefix, upload), number, payload))

    def join(self, upload: Multipart, parts: Sequence[Receipt], *, only_if_new: bool) -> str:
        return self._write(lambda bucket, prefix: bucket.join(_within(prefix, upload), parts, only_if_new=only_if_new))

    def is_joined(self, upload: Multipart, parts: Sequence[Receipt], status: Status) -> bool:
        return self._write(lambda bucket, _: bucket.is_joined(upload, parts, status))

    def drop(self, upload: Multipart, *, is_joined: bool) -> None:
        self._write(lambda bucket, prefix: bucket.drop(_within(prefix, upload), is_joined=is_joined))


def _lock_header(lock_id: str) -> dict[str, str]:
    return {"x-seismic-dms-lockid": lock_id}


def _within(prefix: str, upload: Multipart) -> Multipart:
    return upload._replace(key=prefix + upload.key)
