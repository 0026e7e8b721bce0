"""Who the server answers, what an upload can reach, and what is left afterwards."""

import html
import io
import signal
import socket
import time
import zipfile
from pathlib import Path

import pytest

TABLE = b"specimen,f_c [MPa],f_t [MPa]\nA,25,2.5\nB,36,3.3\nC,49,3.5\nD,64,4.0\n"
SECRET = "specimen,f_c [MPa],f_t [MPa]\nPRIVATE,30,3\nB,40,3.5\nC,50,3.9\n"
FIT = '[[steps]]\nkind = "fit"\nformula = "wall.tensile-strength"\ndata = "own"\n'
OWN = '[data.own]\nsource = "t.csv"\n'


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def finished(server):
    server.act("run")
    deadline = time.monotonic() + 180
    while server.ask("/progress")[1] or "data-waiting" in (page := server.act("refresh")):
        assert time.monotonic() < deadline
        time.sleep(0.3)
    return page


def test_only_the_printed_address_is_answered(start):
    server = start()
    assert server.address.startswith("http://127.0.0.1:") and len(server.token) >= 32
    server.upload("t.csv", TABLE)
    server.act("enter", name="typed", value="f_t = k * sqrt(f_c)")
    finished(server)
    requests = dict.fromkeys(("/", "/app.js", "/app.css", "/progress", "/download/report.html"))
    requests |= {"/act": '{"do": "refresh"}', "/upload": TABLE}
    own = f"127.0.0.1:{server.port}"
    strangers = [{"Host": f"example.test:{server.port}"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://example.test"}]
    strangers += [{"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": f"https://{own}"}]
    for path, body in requests.items():
        assert server.ask(path, body, {"Origin": f"http://{own}"}, name="t.csv")[0] == 200
        refusals = [server.ask(path, body, token=x) for x in ("", server.token[:-1], server.token + "x", "é")]
        refusals += [server.ask(path, body, headers) for headers in strangers]
        assert {status for status, _ in refusals} == {403}, path
        assert not any(server.token.encode() in content for _, content in refusals)
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Key": "A" * 22 + "==",
        "Sec-WebSocket-Version": "13",
    }
    assert server.ask("/", headers=upgrade, token="")[0] == 403
    assert {server.ask(f"/download/{name}")[0] for name in ("..%2Flog", "../log", "study.toml")} == {404}
    assert server.ask("/act", "not JSON")[0] == server.ask("/act", '{"do": "enter", "name": "other"}')[0] == 400


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="reads Linux's table of sockets")
def test_it_listens_on_loopback_alone_and_on_the_port_asked_for(start, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        cli("app", "--no-browser", "--port", port).refused(str(port), "--port")
    server = start("--port", str(port))
    sockets = [line.split() for path in Path("/proc/net").glob("tcp*") for line in path.read_text().splitlines()[1:]]
    listening = [x[1] for x in sockets if x[1].endswith(f":{port:04X}") and x[3] == "0A"]
    assert (server.port, listening) == (port, [f"0100007F:{port:04X}"])
    cli("app", "--no-browser", "absent.xlsx").refused("absent.xlsx")


def test_an_uploaded_study_reaches_nothing_outside_its_zip(start, write, cli):
    secret = Path(write("secret.csv", SECRET)).resolve()
    formula = Path(
        write("secret.toml", 'id = "PRIVATE"\nexpression = "f_c"\noutput = "f_t"\ninputs = { f_c = {} }')
    ).resolve()
    assert cli("datasets", "add", secret, "--id", "mine", "--source", "made up").code == 0
    server = start()
    server.upload("earlier.csv", SECRET.encode())
    server.upload("kept.csv", TABLE)
    outside = [
        str(secret),
        "secret.csv",
        "../../../secret.csv",
        "~/secret.csv",
        "earlier.csv",
        "../uploads/earlier.csv",
    ]
    studies = [f"[data.own]\nsource = '{name}'\n{FIT}" for name in [*outside, "mine"]]
    studies += [FIT.replace('"own"', f"'{name}'") for name in outside]
    studies += [f"{OWN}join = '{name}'\non = 'specimen'\n{FIT}" for name in [*outside, f"{secret}#A"]]
    studies += [
        OWN + FIT.replace("wall.tensile-strength", str(name)) for name in (formula, f"{formula}[f_c=3]", "secret.toml")
    ]
    studies += [f"{OWN}[[steps]]\nkind = 'predict'\ndata = 'own'\nfit = '{secret.parent}'\n"]
    bundles = [zipped({"study.toml": study, "t.csv": TABLE}) for study in studies]
    bundles += [
        zipped({"study.toml": OWN + FIT, "t.csv": TABLE, name: "x"})
        for name in ("../out.csv", "/tmp/out.csv", "..\\out")
    ]
    assert cli("datasets", "add", write("t.csv", TABLE.decode()), "--id", "d", "--source", "made up").code == 0
    stored = Path("registry/d")
    recorded = (stored / "dataset.toml").read_text() + f"\n[shape]\njoin = ['{secret}']\non = ['specimen']\n"
    folder = {"d/dataset.toml": recorded, "d/data.csv": (stored / "data.csv").read_bytes()}
    bundles.append(zipped({"study.toml": f"[data.own]\nsource = 'd'\n{FIT}"} | folder))
    for index, bundle in enumerate(bundles):
        page = server.upload("study.zip", bundle)
        assert 'class="error"' in page and "PRIVATE" not in page and "<b>kept.csv:" in page, index
    assert "lies outside the files" in page
    assert sorted(path.name for path in server.temporary.rglob("*.*")) == ["earlier.csv", "kept.csv"]
    # The same study is opened once it names its own file.
    page = server.upload("study.zip", zipped({"folder/study.toml": OWN + FIT, "folder/t.csv": TABLE}))
    assert 'class="error"' not in page and "<b>t.csv:" in page


def test_what_the_page_cannot_show_of_a_study_is_refused_by_name(start):
    server = start()
    for study, words in {
        f"{OWN}{FIT}engine = 'nuts'\n": "'engine'",
        f"{OWN}checksum = 'sha256:0'\n{FIT}": "'data.checksum'",
        f"{OWN}{FIT}[[steps]]\nkind = 'eta'\nsigma = 0.3\n": "sequence of steps",
        f"{OWN}{FIT}group = 3\n": "group",
        "steps = 3": "steps",
    }.items():
        assert words in html.unescape(server.upload("s.zip", zipped({"study.toml": study, "t.csv": TABLE})))
    assert list(server.temporary.rglob("*.*")) == []


def test_the_size_limits_hold(start):
    server, megabyte = start(), bytes(2**20)
    declared = server.ask("/upload", b"", {"Content-Length": str(200 * 2**20 + 1)}, name="large.csv")
    # In chunks, no length is declared.
    undeclared = server.ask("/upload", iter([*[megabyte] * 200, b"0"]), name="large.csv")
    assert {(status, b"over the limit of 200 MB" in page) for status, page in (declared, undeclared)} == {(413, True)}
    assert server.ask("/act", b"", {"Content-Length": str(21 * 2**20)})[0] == 413
    for files in ({"t.csv": megabyte * 201}, {f"{n}.csv": "" for n in range(51)}):
        assert "Keep only the study" in server.upload("s.zip", zipped({"study.toml": OWN + FIT} | files))
    assert list(server.temporary.rglob("*.*")) == []


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_uploads_stay_in_their_folder_and_are_deleted_on_exit(start, name):
    server = start()
    for given in ("../../up.csv", "C:\\data\\<b>.csv", "calib.py", "x" * 400 + ".csv"):
        assert "4 rows in use" in server.upload(given, TABLE)
    assert {path.parent.name for path in server.temporary.rglob("*.*")} == {"uploads"}
    server.act("enter", name="typed", value="f_t = k * sqrt(f_c)")
    assert "data-waiting" in server.act("run")
    server.process.send_signal(getattr(signal, name))
    server.process.wait(60)
    assert list(server.temporary.iterdir()) == []


def test_an_upload_named_like_a_module_is_not_imported(start):
    server = start()
    server.upload("numpy.py", TABLE)
    server.act("enter", name="typed", value="f_t = k * sqrt(f_c)")
    # The geometric mean of 0.5, 0.55, 0.5 and 0.5.
    assert "k = 0.512" in finished(server)
