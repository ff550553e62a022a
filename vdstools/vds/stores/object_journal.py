"""The journal of a dataset that is being written as objects: one numbered object for each record."""

from vdstools.files.remote.objects import Remote
from vdstools.files.remote.transfers import concurrently
from vdstools.vds.stores.object_format import JOURNAL_FOLDER

_LONGEST_RECORD = 1 << 30


class ObjectJournal:
    """The journal under a prefix.

    Attributes:
        record_count: How many records it is known to have.
    """

    def __init__(self, root: Remote) -> None:
        self._folder = root.child(JOURNAL_FOLDER)
        self.record_count = 0

    def exists(self) -> bool:
        """Whether its first record is there, without which the rest counts for nothing."""
        return self._folder.child("0").exists()

    def read(self) -> list[bytes]:
        """The records in order."""
        lines: dict[int, bytes] = {}

        def fetch(name: str) -> None:
            lines[int(name)] = self._folder.child(name).read_start(_LONGEST_RECORD)

        concurrently(fetch, (listed.name for listed in self._folder.objects() if listed.name.isdecimal()))
        self.record_count = max(lines, default=-1) + 1
        return [lines[number] for number in sorted(lines)]

    def append(self, line: bytes) -> None:
        """Add a record."""
        self._folder.child(str(self.record_count)).write(line)
        self.record_count += 1

    def forget(self) -> None:
        """Remove the records that we know of."""
        if self.record_count:
            self._folder.child("0").delete()
            self._folder.remove(map(str, range(1, self.record_count)))
            self.record_count = 0

    def clear(self) -> None:
        """Remove whatever records there are."""
        if self._folder.holds_objects():
            self._folder.child("0").delete()
            self._folder.clear()
        self.record_count = 0
