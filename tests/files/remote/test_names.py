"""Names reach a store as they are given, or are refused; and settings that are not known are errors."""

import multiprocessing
import tracemalloc

import psutil
import pytest

import vdstools
from tests.support.servers import Reply
from vdstools.batch.bucket_search import names_under
from vdstools.files.location import Location, redact
from vdstools.files.remote import per_process
from vdstools.files.remote.objects import Remote


@pytest.mark.parametrize("name", ["a b+c", "50%25 #1;å", "what?", "two//slashes"])
def test_odd_names_are_kept(cli, cloud, small, name):
    source = cloud.put(f"{name}.sgy", small.read_bytes())
    cli("import", source, f"{cloud.url}/{name}", *cloud.importing)
    cli("export", f"{cloud.url}/{name}", f"{cloud.url}/back {name}.sgy", *cloud.reading)
    assert cloud.get(f"{name}/LayerStatus")
    assert cloud.get(f"back {name}.sgy") == small.read_bytes()


@pytest.mark.parametrize("name", ["a.sgy?versionId=v1", "a.sgy?sv=2020&sig=secret", "x/../a.sgy", "\udcff.sgy"])
def test_a_name_that_would_reach_another_object_is_refused(cli, cloud, small, name):
    errors = cli("import", f"{cloud.url}/{name}", "a.vds", *cloud.importing, code=2).err
    errors += cli("import", small, f"{cloud.url}/{name.replace('.sgy', '')}", *cloud.importing, code=2).err
    assert not cloud.relay.requests
    assert "secret" not in errors


@pytest.mark.parametrize("login", ["ID:firstHalf/secondHalf", "ID:123/Half", "ID:Half"])
def test_keys_in_a_url_are_refused_and_not_shown(cli, login):
    run = cli("import", f"s3://{login}@b/a.sgy", "a.vds", "--json", code=2)
    assert "Half" not in run.out + run.err
    assert "connection string" in run.err


def test_a_backslash_is_refused_on_azure(cli, azure, small):
    assert "backslash" in cli("import", small, f"{azure.url}/a\\b", *azure.importing, code=2).err


def test_a_file_is_not_hidden_under_the_name_of_a_vds(cli, s3, small, small_vds):
    cli("import", small, f"{s3.url}/a", *s3.importing)
    assert "is a VDS" in cli("export", small_vds, f"{s3.url}/a", *s3.reading, code=2).err


@pytest.mark.parametrize(
    ("url", "setting"), [("gs://b/a", "Token"), ("sd://t/p/a", "SdToken"), ("s3://b/a", "SessionToken")]
)
def test_a_token_with_a_line_break_is_named_and_not_shown(cli, site, monkeypatch, url, setting):
    for variable in ("STORAGE_EMULATOR_HOST", "SD_SVC_URL", "AWS_ENDPOINT_URL"):
        monkeypatch.setenv(variable, site.url)
    keys = "AccessKeyId=a;SecretKey=b;" * url.startswith("s3")
    error = cli("info", url, "--connection", f"{keys}{setting}=first\nsecond", code=2).err
    assert "line break" in error
    assert "second" not in error


def test_a_port_is_no_password():
    assert redact("see http://host:8080/a@b.sgy?sig=1") == "see http://host:8080/a@b.sgy"
    assert str(Location.parse("https://me:pass/word@host/a")) == "https://host/a"


@pytest.mark.parametrize("url", ["s3://b/a", "az://c/a", "azureSAS://127.0.0.1:9/s/c/a", "gs://b/a", "sd://t/p/a"])
def test_an_unknown_setting_is_an_error(cli, url):
    assert "not known for" in cli("info", url, "--connection", "LogLevel=Off;Credentials=x", code=2).err


def test_one_place_is_known_under_every_spelling_and_two_servers_are_told_apart():
    signed = Location.parse("azureSAS://acct.blob.core.windows.net/c/a%20b?sig=1")
    assert signed.is_same_as(Location.parse("AZURE://c/a b/", "AccountName=acct;AccountKey=eA=="))
    assert not signed.is_same_as(Location.parse("az://c/a b", "AccountName=other"))
    assert not Location.parse("s3://b/a", "EndpointOverride=one").is_same_as(Location.parse("s3://b/a"))


def test_a_public_bucket_needs_no_keys(cli, s3, small):
    source = s3.put("a.sgy", small.read_bytes())
    cli("import", source, "a.vds", "--input-connection", f"EndpointOverride={s3.relay.url};Anonymous=true")
    assert not [request for request in s3.relay.requests if "authorization" in request.headers]


def test_one_connection_string_is_not_forced_on_another_store(cli, s3, azure, small, monkeypatch):
    monkeypatch.setenv("AZURE_STORAGE_CONNECTION_STRING", azure.connection)
    cli("import", small, f"{s3.url}/a", *s3.importing)
    cli("export", f"{s3.url}/a", f"{azure.url}/a.sgy", *s3.reading)
    cli("verify", f"{s3.url}/a", "--against", f"{azure.url}/a.sgy", *s3.reading)


def test_a_search_skips_hidden_files_and_counts_a_vds_as_one_name(cli, cloud, small):
    for name in ("in/a.sgy", "in/._a.sgy", "in/.trash/b.sgy", "in/notes.txt"):
        cloud.put(name, small.read_bytes())
    cli("import", small, f"{cloud.url}/in/done", *cloud.importing)
    assert names_under(Location.parse(f"{cloud.url}/in", cloud.connection)) == ["a.sgy", "done", "notes.txt"]


def test_a_listing_takes_no_memory_for_each_key(s3):
    def endless_chunks(request):
        page = int(request.query.get("continuation-token", 0))
        rows = "".join(
            f"<Contents><Key>in/a/Dimensions_012LOD0/{page}{n}</Key><Size>1</Size></Contents>" for n in range(100)
        )
        more = f"<IsTruncated>true</IsTruncated><NextContinuationToken>{page + 1}</NextContinuationToken>"
        return Reply(200, f"<ListBucketResult>{rows}{more if page < last_page else ''}</ListBucketResult>".encode())

    s3.relay.fault = endless_chunks
    peaks = {}
    for last_page in (1, 2, 150):
        tracemalloc.start()
        assert names_under(Location.parse(f"{s3.url}/in", s3.connection)) == ["a"]
        peaks[last_page] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[150] - peaks[2] < 15_000 * 60


def test_many_tokens_leave_no_more_connections_open_than_a_few(cloud):
    for number in range(40):
        setting = f"SessionToken={number}" if cloud.url.startswith("s3") else f"EndpointSuffix={number}"
        assert not Remote(Location.parse(f"{cloud.url}/a", f"{cloud.connection};{setting}")).exists()
    ports = [each.raddr.port for each in psutil.Process().net_connections() if each.raddr]
    assert ports.count(cloud.relay.server_port) <= per_process.MOST_KEPT


def first_line(url, connection):
    with vdstools.open(url, connection=connection) as dataset:
        return dataset[0].tolist()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_url_opens_after_a_fork(cli, cloud, small):
    place = (f"{cloud.url}/a", cloud.connection)
    cli("import", small, place[0], *cloud.importing)
    expected = first_line(*place)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(first_line, place).get(60) == expected
