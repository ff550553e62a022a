"""Why a request failed, and whether trying again can help.

A store raises FileNotFoundError for a missing object, FileExistsError for a taken name, and else a `Failure`.
"""

import re
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from http import HTTPStatus

from vdstools.errors import StorageError, UsageError, VdsToolsError


class DeniedError(StorageError):
    """A failure that trying again cannot cure."""


class NoConditionsError(DeniedError):
    """The store cannot make a write depend on the name being free."""


class LockedError(DeniedError):
    """Seismic DMS has given the dataset to someone else."""


class Failure(Exception):
    """One request has failed. The text is a clause that names the cause."""


class Hiccup(Failure):
    """A failure that may pass. `wait` is the seconds that the server asks us to stay away."""

    def __init__(self, cause: str, *, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


class Refusal(Failure):
    """A failure that lasts. `kind` is the error that the user gets, and `status` that of the reply, if one came."""

    def __init__(
        self, cause: str, *, advice: str = "", kind: type[VdsToolsError] = DeniedError, status: int = 0
    ) -> None:
        super().__init__(cause)
        self.advice = advice
        self.kind = kind
        self.status = status


_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS)
_LASTING_SERVER_STATUSES = (HTTPStatus.NOT_IMPLEMENTED, HTTPStatus.HTTP_VERSION_NOT_SUPPORTED)
_PASSING_CODES = ("RequestTimeout", "SlowDown", "Throttling", "OperationAborted", "ConditionalRequestConflict")
_DAMAGED_ON_ITS_WAY = re.compile(r"(?i)BadDigest|IncompleteBody|SHA256Mismatch|MD5.*match")
_MISSING_BUCKET_CODES = ("NoSuchBucket", "ContainerNotFound")
_LONGEST_DETAIL = 200

_EXPLANATIONS = (
    # What the code and text of a reply hold, the cause, and the way out. The first that fits counts.
    (
        r"RequestTimeTooSkewed|date header too old|date header.*future",
        "the clock of this machine is too far from the store's",
        "set the clock",
    ),
    (
        r"expired|TokenRefreshRequired|not valid in the specified time frame",
        "the token or signature has expired",
        "get new credentials",
    ),
    (
        r"InvalidAccessKeyId|SignatureDoesNotMatch|AuthenticationFailed|InvalidToken|InvalidAuthenticationInfo",
        "the store does not accept the credentials",
        "check the key, token or signature",
    ),
    (
        r"PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraint",
        "the bucket is in another region",
        "set Region in the connection string",
    ),
    (r"InvalidObjectState|BlobArchived|BlobBeingRehydrated", "the object is archived", "restore it first"),
    (
        r"AccessDenied|Authorization\w*(Failure|Mismatch)|NoAuthenticationInformation",
        "access is denied",
        "check the credentials; to write a VDS they must also allow reading, listing and deleting",
    ),
)


def failure_of_reply(status: int, *, code: str = "", text: str = "", headers: Mapping[str, str]) -> Exception:
    """What to raise for a reply that is no success. `code` and `text` are the store's own words for it."""
    if code in _MISSING_BUCKET_CODES:
        return missing_bucket()
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return FileNotFoundError()

    answer = f"the server answers {status} {code or _phrase_for(status)}".strip()
    if detail := _first_line(text):
        answer += f" ({detail})"
    is_server_fault = status >= HTTPStatus.INTERNAL_SERVER_ERROR and status not in _LASTING_SERVER_STATUSES
    is_passing = is_server_fault or status in _PASSING_STATUSES or code in _PASSING_CODES
    if is_passing or _DAMAGED_ON_ITS_WAY.search(f"{code} {text}"):
        return Hiccup(answer, wait=_seconds_to_wait(headers))
    for pattern, cause, advice in _EXPLANATIONS:
        if re.search(pattern, f"{code} {text}", re.IGNORECASE):
            return Refusal(cause, advice=advice, status=status)
    return Refusal(answer, status=status)


@contextmanager
def if_new(is_conditional: bool) -> Iterator[None]:
    """Put the refusals of a write in their own terms, if that write is only for a name that is free."""
    try:
        yield
    except Refusal as refusal:
        if is_conditional and refusal.status in (HTTPStatus.CONFLICT, HTTPStatus.PRECONDITION_FAILED):
            raise FileExistsError from None
        if is_conditional and refusal.status == HTTPStatus.NOT_IMPLEMENTED:
            raise Refusal(
                "the store has no conditional writes (If-None-Match), which keep two jobs from mixing their chunks",
                advice="write a single-file VDS, and upload that",
                kind=NoConditionsError,
            ) from None
        raise


def missing_bucket() -> Refusal:
    """The refusal for a bucket or container that is not there."""
    return Refusal("its bucket or container does not exist", advice="check the name, or create it", kind=UsageError)


def failure_without_reply(error: BaseException) -> Failure:
    """What to raise when no whole reply came. Libraries wrap the system's error, and put URLs in their own texts."""
    causes = list(chain_of(error))
    for cause in causes:
        if isinstance(cause, ValueError) and "Invalid header" in str(cause):  # Which goes on to quote the value.
            return Refusal("a key or token has a line break in it", kind=UsageError)
        if isinstance(cause, ssl.SSLCertVerificationError):
            return Refusal(
                f"the server's certificate is not trusted ({cause.verify_message})",
                advice="name its authority's file in SSL_CERT_FILE, AWS_CA_BUNDLE or REQUESTS_CA_BUNDLE",
            )
    for cause in reversed(causes):
        if isinstance(cause, TimeoutError):
            return Hiccup("the server does not answer in time")
        if isinstance(cause, OSError) and isinstance(cause.strerror, str):
            return Hiccup(f"the connection failed ({cause.strerror})")
    return Hiccup(f"the connection broke ({type(causes[-1]).__name__})")


def seconds_since_1970(http_date: str | None) -> float:
    """The time in a header, or 0 if it has none."""
    try:
        return parsedate_to_datetime(http_date or "").timestamp()
    except (ValueError, OverflowError):
        return 0.0


def chain_of(error: BaseException | None) -> Iterator[BaseException]:
    """An error, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _seconds_to_wait(headers: Mapping[str, str]) -> float:
    """What Retry-After asks for, as seconds or as a date on the server's clock."""
    by_name = {name.lower(): value for name, value in headers.items()}
    wanted = by_name.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", wanted):
        return float(wanted)
    now = seconds_since_1970(by_name.get("date")) or time.time()
    return max(0.0, seconds_since_1970(wanted) - now)


def _phrase_for(status: int) -> str:
    try:
        return HTTPStatus(status).phrase
    except ValueError:
        return ""


def _first_line(text: str) -> str:
    """The start of a server's own message. A page of markup says nothing that the status does not."""
    line = text.strip().partition("\n")[0]
    if line.startswith("<"):
        return ""
    return line[:_LONGEST_DETAIL].strip().removesuffix(".")
