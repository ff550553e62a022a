"""What one `verify` is asked to check, beyond the VDS itself."""

from collections.abc import Sequence

from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import Progress
from vdstools.files.source import Source
from vdstools.verifier.checksum_list import ChecksumList


@light_dataclass
class Request:
    """The arguments of `verify`, checked and opened.

    Attributes:
        files: The unpacked files to compare with, if any.
        algorithm: That of the checksums to report, by its name in `hashlib`.
        checksum_list: The list to hold the source's checksums against.
        is_strict: Whether to check even what the seal and the hashes vouch for.
        workers: How many threads to use.
        progress: Called with the work done so far and the total.
    """

    files: Sequence[Source] = ()
    algorithm: str | None = None
    checksum_list: ChecksumList | None = None
    is_strict: bool = False
    workers: int
    progress: Progress | None = None

    @property
    def wants_checksums(self) -> bool:
        """Whether the source has to be rebuilt in the order of its bytes."""
        return self.algorithm is not None or self.checksum_list is not None
