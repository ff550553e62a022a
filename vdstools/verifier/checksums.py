"""The MD5 and SHA checksums of the files that a VDS rebuilds, and how they compare with a list."""

from collections.abc import Iterable

from vdstools.core.arrays import Buffer
from vdstools.core.findings import plural
from vdstools.files.output import Output, StreamOutput
from vdstools.results import Checksum
from vdstools.traces.source_record import SourceRecord
from vdstools.verifier.checksum_list import ChecksumList, Entry
from vdstools.verifier.request import Request
from vdstools.verifier.verdict import Verdict


class _HashedFile:
    """A `Stream` that keeps nothing but its checksums."""

    def __init__(self, name: str, algorithms: Iterable[str]) -> None:
        import hashlib  # Loads OpenSSL, which takes time that other checks need not spend.

        self.name = name
        # A host in FIPS mode allows MD5 only for other purposes than security.
        self._hashers = {algorithm: hashlib.new(algorithm, usedforsecurity=False) for algorithm in sorted(algorithms)}

    def write(self, data: Buffer) -> None:
        for hasher in self._hashers.values():
            hasher.update(data)

    def commit(self) -> None:
        return

    def close(self) -> None:
        return

    @property
    def values(self) -> dict[str, str]:
        """The checksums of what was written, by algorithm."""
        return {algorithm: hasher.hexdigest() for algorithm, hasher in self._hashers.items()}


class SourceChecksums:
    """Takes the checksums that a request needs of each source file. Send the source to `output`, then `report`."""

    def __init__(self, source: SourceRecord, request: Request) -> None:
        self._request = request
        self._files = [_HashedFile(file.name, self._algorithms_for(file.name)) for file in source.files]
        self.output: Output = StreamOutput(self._files.__getitem__, [file.size for file in source.files])

    def _algorithms_for(self, name: str) -> set[str]:
        """The one that was asked for, and those in which the list has the file."""
        request = self._request
        algorithms = set()
        if request.algorithm:
            algorithms.add(request.algorithm)
        if request.checksum_list:
            algorithms.update(entry.algorithm for entry in request.checksum_list.entries_for(name))
        return algorithms

    def report(self, verdict: Verdict) -> None:
        """Enter the checksums and, if there is a list, whether it agrees."""
        wanted = self._request.algorithm
        for file in self._files:
            for algorithm, value in file.values.items():
                if wanted in (None, algorithm):
                    verdict.checksums.append(Checksum(name=file.name, algorithm=algorithm, value=value))
        if self._request.checksum_list:
            self._compare_with(self._request.checksum_list, verdict)

    def _compare_with(self, checksum_list: ChecksumList, verdict: Verdict) -> None:
        matched_paths = []
        for file in self._files:
            entries = checksum_list.entries_for(file.name)
            path = _matching_path(entries, file.values)
            if path is not None:
                matched_paths.append(path)
            elif entries:
                verdict.problems.append(_mismatch(file, entries, checksum_list))
            else:
                verdict.problems.append(checksum_list.why_missing(file.name))

        if len(matched_paths) < len(self._files):
            return
        matched = matched_paths[0] if len(matched_paths) == 1 else f"its {plural(len(matched_paths), 'file')}"
        verdict.checks.append(f"the rebuilt source matches what {checksum_list.name} lists for {matched}")


def _matching_path(entries: list[Entry], values: dict[str, str]) -> str | None:
    """A listed path of which every entry has the file's checksum.

    A VDS does not know its source's folder, so the entries of other folders are taken for other files.
    """
    refuted_paths = {entry.plain_path for entry in entries if entry.value != values[entry.algorithm]}
    return next((entry.path for entry in entries if entry.plain_path not in refuted_paths), None)


def _mismatch(file: _HashedFile, entries: list[Entry], checksum_list: ChecksumList) -> str:
    """The message for a file that matches none of the paths under which it is listed."""
    values = file.values
    entry = next(entry for entry in entries if entry.value != values[entry.algorithm])
    return (
        f"the {entry.algorithm.upper()} checksum of the rebuilt {file.name} is {values[entry.algorithm]}, "
        f"which does not match the {entry.value} that {checksum_list.name} lists for {entry.path}"
    )
