import re
import subprocess
import sys
from itertools import chain

import pytest

from tests.support import judge
from tests.support.judge import BIN, ROOT, needs_openvds
from tests.support.segy_files import grid, text_record, write
from vdstools.cli.commands import export, import_
from vdstools.core.findings import Code


def test_names_and_values_ignore_letter_case(cli, small):
    assert cli("IMPORT", small, "out.vds", "--Compression-Method", "ZIP", "--JSON").json["compression_method"] == "Zip"


def test_quiet_and_verbose(cli, small):
    run = cli("-q", "import", small, "out.vds")
    assert run.out + run.err == ""
    assert "Decisions" in cli("import", small, "out.vds", "--overwrite", "-v").out


def test_wrong_usage_is_one_json_document(cli):
    assert cli("import", "--no-such-option", "--json", code=2).json["exit_code"] == 2


def test_text_from_a_file_has_no_effect_on_the_terminal(cli, tmp_path):
    source = write(
        tmp_path / "a\x1b[31m[bold].sgy",
        grid(range(2), range(2)),
        text=text_record("C 1 \x1b[2J[red]HELLO\x07", encoding="ascii"),
    )
    runs = [
        cli("import", source, "out.vds"),
        cli("info", "out.vds"),
        cli("info", source, "--text-header"),
        cli("export", source, code=3),
    ]
    said = "".join(run.out + run.err for run in runs)
    assert "\x1b" not in said
    assert "\x07" not in said
    assert "[red]HELLO" in said
    assert "[bold].sgy" in said


def test_the_text_header_shows_even_when_nothing_else_can_be_read(cli, small, small_vds):
    small.write_bytes(small.read_bytes()[:500])
    assert cli("info", small, "--text-header").out == cli("info", small_vds, "--text-header").out == "C 1 A TEST FILE\n"


def test_info_gives_everything_as_json(cli, small_vds):
    found = cli("info", small_vds, "--json").json
    assert [(axis["name"], axis["step"]) for axis in found["axes"]] == [("Inline", 1), ("Crossline", 2), ("Sample", 4)]
    assert (len(found["corners"]), len(found["layers"]), sum(found["statistics"]["histogram"])) == (4, 12, 480)
    assert {"category": "SEGY", "name": "PrimaryKey", "type": "String", "value": "Inline"} in found["metadata"]


def test_a_closed_pipe_is_no_traceback(cli, tmp_path):
    cli("import", write(tmp_path / "in.sgy", grid(range(50), range(50)), 100), "out.vds")
    done = subprocess.run(f"'{BIN}/vdstools' export out.vds - | head -c 1", shell=True, capture_output=True)
    assert done.stderr == b"error: cannot write to standard output: Broken pipe\n"


def in_new_process(prelude, *arguments):
    script = f"import sys; {prelude}; from vdstools.cli.main import main; "
    script += "code = main(sys.argv[1:]); print(*sys.modules); sys.exit(code)"
    return subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True)


def test_small_jobs_load_nothing_heavy(small):
    for arguments in (["--help"], ["import", small, "out.vds"], ["info", "out.vds"], ["export", "out.vds", "back.sgy"]):
        done = in_new_process("pass", *arguments)
        assert done.returncode == 0
        loaded_modules = set(done.stdout.split())
        assert not loaded_modules & {"numba", "llvmlite", "botocore", "matplotlib", "openvds", "shapely", "segyio"}


@pytest.mark.parametrize(
    ("extra", "arguments"),
    [
        ("cloud", ["info", "s3://bucket/a.vds"]),
        ("dask", ["import", "small.sgy", "--output-dir", "out", "--scheduler", "tcp://127.0.0.1:9"]),
        ("geo", ["info", "small.sgy", "--geojson", "a.json"]),
        ("geo", ["import", "small.sgy", "a.vds", "--crs-wkt", "EPSG:23031"]),
        ("plot", ["info", "small.sgy", "--plot", "a.png"]),
        ("serve", ["serve", "."]),
        ("wavelet", ["import", "small.sgy", "a.vds", "--compression-method", "Wavelet"]),
    ],
)
def test_a_missing_extra_gives_a_one_line_hint(small, extra, arguments):
    absent = "botocore distributed shapely pyproj matplotlib starlette uvicorn openvds"
    done = in_new_process(f"sys.modules.update(dict.fromkeys('{absent}'.split()))", *arguments)
    assert done.returncode == 2
    assert re.fullmatch(rf"error: .*pip install 'vdstools\[{extra}\]'\n", done.stderr)


@needs_openvds
@pytest.mark.parametrize(("theirs", "ours"), [("SEGYImport", import_.command), ("SEGYExport", export.command)])
def test_every_option_of_the_openvds_tools_is_known_and_documented(theirs, ours):
    spellings = re.findall(r"^ {2,6}(?:(-\w), )?(--[\w-]+)", judge.tool(theirs, "--help"), re.MULTILINE)
    their_names = set(chain.from_iterable(spellings)) - {""}
    our_names = set(chain.from_iterable(parameter.opts for parameter in ours.params))
    assert len(their_names) > 10
    assert their_names - our_names == {"-h", "--help"}
    page = (ROOT / "docs" / "segyimport.md").read_text()
    assert not [name for name in their_names if f"`{name}`" not in page]


def test_calls_written_for_the_openvds_tools(cli, small, tmp_path):
    without_effect = ["--ignore-warnings", "--disable-print-text-header", "--flush-frequency", 5]
    reading = ["--prestack=false", "-p", "inline", "-s", "crossline"]
    target = ["--vdsfile", "plain.vds", "--persistentID", "IGNORED"]
    run = cli("import", *without_effect, *reading, *target, "--json-output", small)
    assert run.json["kind"] == "3d-poststack"
    folder = f"file://{tmp_path}"
    cli("import", "--url", folder, "--persistentID", "ABC", small)
    cli("import", "--url", f"{folder}/exact.vds", "--disable-persistentID", small)
    assert re.fullmatch(r".*/[0-9A-F]{16}", cli("import", "--url", folder, small, "--json").json["output"])
    for source in (["--vdsfile", "plain.vds"], ["--url", folder, "--persistentID", "ABC"], ["--url", "exact.vds"]):
        assert cli("export", *source, "-").stdout == small.read_bytes()


def test_feet_become_metres_on_request(cli, tmp_path):
    write(tmp_path / "in.sgy", grid(range(3), range(3)), binary={3255: 2})
    cli("import", "in.sgy", "out.vds", "--survey-coordinate-system-unit", "Meters")
    found = cli("info", "out.vds", "--json").json
    assert (found["unit"], found["corners"][0]["x"]) == ("m", pytest.approx(450_000 * 0.3048))


def test_shell_completion(monkeypatch):
    monkeypatch.setenv("_VDSTOOLS_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "vdstools export --orig")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert judge.tool("vdstools") == "plain,--original-order\n"


def test_every_warning_has_a_row_in_the_docs():
    assert set(re.findall(r"^\| `([a-z-]+)`", (ROOT / "docs" / "warnings.md").read_text(), re.MULTILINE)) == set(Code)
