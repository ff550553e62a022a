"""Measure vdstools beside the OpenVDS tools. docs/performance.md describes the method."""

import argparse
import ctypes
import filecmp
import mmap
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from distant_store import DistantStore
from measuring import BIN, Contender, Report, in_turn
from surveys import MAKER, SHARED, file_for_each_line, prestack, survey

TINY_FILES = 10


class Bench:
    def __init__(self, folder, rounds):
        self.folder, self.rounds, self.report = folder, rounds, Report()
        self.ours, self.theirs, self.back = (folder / name for name in ("ours.vds", "theirs.vds", "back.sgy"))

    @property
    def standard(self):
        return survey(self.folder, "standard")

    def importer(self, source, *options, target=None):
        return Contender(["vdstools", "import", source, target or self.ours, *options], target or self.ours)

    def peer_importer(self, source, *options):
        return Contender(["SEGYImport", "--brick-size", 64, *options, "--vdsfile", self.theirs, source], self.theirs)

    def exporter(self, vds, *options):
        return Contender(["vdstools", "export", vds, self.back, *options], self.back)

    def require_exact(self, source):
        if not filecmp.cmp(source, self.back, shallow=False):
            sys.exit(f"the export of {source} differs from it")

    def exports(self, label, least):
        ours = self.exporter(self.ours)
        theirs = Contender(["SEGYExport", "--vdsfile", self.theirs, self.back], self.back)
        in_turn([theirs, ours], self.rounds)
        self.require_exact(self.standard)
        self.report.faster(f"export, {label} / SEGYExport", ours, theirs, least)

    def slices(self, label, least=0.95):
        for kind in ("inline", "crossline", "time"):
            command = [sys.executable, Path(__file__).with_name("slices.py"), kind, self.ours]
            ours, theirs = map(float, subprocess.run(command, check=True, capture_output=True).stdout.split())
            self.report.row(f"one {kind} slice, {label} / openvds", ours, theirs, theirs / ours, least=least)

    def plain(self):
        ours, theirs = self.importer(self.standard), self.peer_importer(self.standard, "--lod-levels", 4)
        copy = Contender(["dd", f"if={self.standard}", f"of={self.back}", "bs=4M", "conv=fsync"], self.back)
        verify = Contender(["vdstools", "verify", self.ours])
        in_turn([theirs, ours, copy, verify], self.rounds)
        self.report.faster("import / SEGYImport", ours, theirs, 2)
        self.report.faster("import / dd with fsync", ours, copy)
        self.report.faster("verify / our import", verify, ours, 1)
        self.exports("no compression", 1.3)
        self.slices("raw")

    def zip(self):
        theirs = self.peer_importer(self.standard, "--lod-levels", 4, "--compression-method", "Zip")
        ours = self.importer(self.standard, "--compression-method", "Zip")
        zstd = self.importer(self.standard, "--compression-method", "Zstd", target=self.folder / "zstd.vds")
        in_turn([ours, zstd], self.rounds)
        in_turn([theirs], 1, warm_up=False)  # It takes a minute.
        self.report.faster("import, Zip / SEGYImport", ours, theirs, 12)
        self.report.row("size, Zip / SEGYImport's", 0, 0, ours.output_bytes / theirs.output_bytes, most=1.02)
        self.report.faster("import, Zstd / our Zip", zstd, ours, 1)
        self.report.row("size, Zstd / our Zip", 0, 0, zstd.output_bytes / ours.output_bytes, most=1)
        zstd.output.unlink()
        self.exports("Zip", 1.8)
        self.slices("Zip")

    def wavelet(self):
        """Both tools use their default bricks, and both exports read the same VDS."""
        source = survey(self.folder, "250x250x1000", "--shape", 250, 250, 1000)
        for method, least in (("Wavelet", 1), ("WaveletLossless", 0.9)):
            options = ("--compression-method", method, "--tolerance", 1)
            ours = self.importer(source, *options)
            theirs = Contender(["SEGYImport", *options, "--vdsfile", self.theirs, source], self.theirs)
            in_turn([theirs, ours], min(self.rounds, 3))
            self.report.faster(f"import, {method} / SEGYImport", ours, theirs, least)

            ours = self.exporter(self.ours)
            theirs = Contender(["SEGYExport", "--vdsfile", self.ours, self.back], self.back)
            in_turn([theirs, ours], self.rounds)
            self.report.faster(f"export, {method} / SEGYExport", ours, theirs, 1.5)
            self.slices(method, least=1.5)
        self.require_exact(source)

    def per_byte(self, label, source, most, memory, rounds=None):
        """Import and exact export of another input, beside those of the standard survey."""
        other = self.folder / "other.vds"
        pairs = {
            "import": (self.importer(self.standard), self.importer(source, target=other)),
            "export": (self.exporter(self.ours, "--original-order"), self.exporter(other, "--original-order")),
        }
        for work, (usual, ours) in pairs.items():
            in_turn([usual, ours], rounds or self.rounds)
            ratio = ours.median / usual.median * self.standard.stat().st_size / source.stat().st_size
            self.report.row(f"{work}, {label}: time per byte", ours, usual, ratio, most=most, memory=memory)
        self.require_exact(source)
        other.unlink()

    def order(self):
        self.per_byte("crossline, ragged", survey(self.folder, "ragged", "--sort", "crossline", "--outline"), 1.3, 400)

    def formats(self):
        inputs = {name: (survey(self.folder, name, "--format", name), ()) for name in ("ieee", "int16")}
        for name, (source, options) in (inputs | {"prestack": (prestack(self.folder), ("--prestack",))}).items():
            ours, theirs = self.importer(source), self.peer_importer(source, *options)
            in_turn([theirs, ours], self.rounds)
            self.report.faster(f"import, {name} / SEGYImport", ours, theirs, 1)

    def planning(self):
        """Empty the page cache of the input, plan, and count the pages that are back."""
        for source in (self.standard, survey(self.folder, "ragged", "--sort", "crossline", "--outline")):
            with source.open("rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                subprocess.run([BIN / "vdstools", "import", source, "--dry-run"], check=True, capture_output=True)
                self.report.row(f"pages read to plan, {source.stem}", 0, 0, resident_share(file), most=0.05)

    def small(self):
        f3 = SHARED / "segy" / "segyio" / "f3.sgy"
        numpy = Contender([Path(sys.executable).name, "-c", "import numpy"])
        commands = {
            "--help": Contender(["vdstools", "--help"]),
            "import f3.sgy": self.importer(f3),
            "info f3.vds": Contender(["vdstools", "info", self.ours]),
            "info f3.sgy": Contender(["vdstools", "info", f3]),
        }
        in_turn([numpy, *commands.values()], 5 * self.rounds)
        for label, ours in commands.items():
            self.report.row(f"time of {label} / import numpy", ours, numpy, ours.median / numpy.median, most=3)

    def compiling(self):
        with tempfile.TemporaryDirectory() as cache:
            first = self.importer(self.standard)
            first.command = ["env", f"VDSTOOLS_CACHE_DIR={cache}", BIN / "vdstools", *first.command[1:]]
            first.run()
            first.run()
        self.report.row(
            "import with an empty kernel cache / the next", *first.seconds, first.seconds[0] / first.seconds[1]
        )

    def batch(self):
        out = self.folder / "batch"
        loop = 'for f in "$1"/*/*; do "$0" import "$f" "$2/$(basename "$f").vds"; done; true'
        arguments = [BIN / "vdstools", SHARED / "segy", out]
        ours = Contender(["sh", "-c", '"$0" import "$1" --output-dir "$2"; test $? = 1', *arguments])
        theirs = Contender(["sh", "-c", loop, *arguments])
        for contender in (ours, ours, ours, theirs):
            out.mkdir()
            contender.run()
            shutil.rmtree(out)
        self.report.faster("all test files in one call / a shell loop", ours, theirs, 5)

    def files(self):
        """One survey in a file for each line, under the usual limit on open files."""
        back = self.folder / "lines-back"
        script = 'ulimit -n 1024; "$0" import "$1"/* "$2" --verify; "$0" export "$2" --original-order --output-dir "$3"'
        runs = {}
        for count in (625, 5000):
            arguments = [BIN / "vdstools", file_for_each_line(self.folder, count), self.ours, back]
            runs[count] = Contender(["sh", "-e", "-c", script, *arguments], self.ours)
            for _ in range(self.rounds):
                runs[count].run()
                shutil.rmtree(back)
        ratio = runs[5000].median / runs[625].median / 8
        self.report.row("there and back, 5,000 files / 625: per file", runs[5000], runs[625], ratio, most=1.25)

    def latency(self):
        """From a bucket to a bucket, with 50 ms for each request."""
        os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
        (self.folder / "objects").mkdir(exist_ok=True)
        store = DistantStore(self.folder / "objects")
        connections = ["--url-connection", store.connection, "--input-connection", store.connection]
        tiny = survey(self.folder, "6x7x20", "--shape", 6, 7, 20)
        for number in range(TINY_FILES):
            store.offer(f"/b/tiny/{number}.sgy", tiny)
        store.offer("/b/170.sgy", survey(self.folder, "200x200x1000", "--shape", 200, 200, 1000))
        store.offer("/b/1060.sgy", self.standard)

        def compare(label, ours, theirs, count=1):
            for contender in (theirs, ours):
                contender.before = lambda: store.clear("/b/out")
            in_turn([theirs, ours], min(3, self.rounds), warm_up=False)
            self.report.faster(f"{label}, 50 ms away / SEGYImport", ours, theirs, 1, memory=600)
            object_count = sum(path.startswith("/b/out") for path in store.objects)
            print(f"  {len(store.requests) / count:,.0f} requests for {object_count / count:,.0f} objects")

        for name in ("170", "1060"):
            arguments = ["--url", "s3://b/out", "--disable-persistentID", *connections, f"s3://b/{name}.sgy"]
            compare(
                f"import of {name} MB",
                Contender(["vdstools", "import", *arguments]),
                Contender(["SEGYImport", *arguments]),
            )
        loop = f'for n in $(seq 0 {TINY_FILES - 1}); do "$0" --url s3://b/out "$@" "s3://b/tiny/$n.sgy"; done'
        ours = Contender(["vdstools", "import", "s3://b/tiny", "--output-dir", "s3://b/out", *connections])
        compare(
            f"{TINY_FILES} tiny files",
            ours,
            Contender(["sh", "-e", "-c", loop, BIN / "SEGYImport", *connections]),
            TINY_FILES,
        )
        store.clear("/b/out")

    def shapes(self):
        shapes = {
            "30,000 samples": (90, 100, 30_000),
            "5M short traces": (2000, 2500, 16),
            "one long line": (1, 250_000, 1000),
        }
        for label, shape in shapes.items():
            self.per_byte(label, survey(self.folder, "x".join(map(str, shape)), "--shape", *shape), None, 400, 3)

    def large(self):
        self.per_byte("10 GB", survey(self.folder, "large", "--shape", 1580, 1500, 1000), 1.25, 500, 2)


def resident_share(file):
    with mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE) as mapped:
        pages = (ctypes.c_ubyte * -(-len(mapped) // mmap.PAGESIZE))()
        start = ctypes.c_char.from_buffer(mapped)
        failed = ctypes.CDLL(None).mincore(ctypes.byref(start), ctypes.c_size_t(len(mapped)), pages)
        del start
    if failed:
        sys.exit("mincore failed")
    return sum(page & 1 for page in pages) / len(pages)


def main():
    usual = [
        "plain",
        "zip",
        "wavelet",
        "order",
        "formats",
        "planning",
        "small",
        "compiling",
        "batch",
        "files",
        "latency",
        "shapes",
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(usual)} and large; default: all but large")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="keep the generated inputs here; default: a temporary folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*usual, "large"}:
        parser.error(f"there is no part {', '.join(unknown)}")
    if not (MAKER.exists() and (BIN / "SEGYImport").exists()):
        sys.exit("the benchmarks need the shared folder beside this checkout, and the openvds package")
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.folder or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, arguments.rounds)
        for part in arguments.parts or usual:
            getattr(bench, part)()
    print(f"Missed: {'; '.join(bench.report.missed)}" if bench.report.missed else "Every target holds.")


if __name__ == "__main__":
    main()
