"""Downloads, from a server on the loopback interface."""

import gzip
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from astropy.config import set_temp_cache

from orbitivp import cli
from orbitivp.io import downloads
from tests.cli.running import refusal, run, table
from tests.io.samples import COMETS, MINOR_PLANETS


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.server.asked.append(parse_qs(address.query).get("sstr", [address.path])[0])
        status, body, length = self.server.replies.get(self.server.asked[-1], (404, b"Gone", 4))
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(HTTPServer):
    def offer(self, key, body, status=200, length=-1):
        body = body.encode() if isinstance(body, str) else body
        self.replies[key] = status, body, len(body) if length == -1 else length


@pytest.fixture
def server(monkeypatch, tmp_path):
    with Server(("127.0.0.1", 0), Handler) as server, set_temp_cache(tmp_path):
        server.asked, server.replies = [], {}
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("ORBITIVP_MPC_URL", address)
        monkeypatch.setenv("ORBITIVP_SBDB_URL", f"{address}/sbdb.api")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setitem(cli.COMMANDS, "download", "")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_catalogues_are_fetched_once_and_then_work_offline(server):
    assert "orbitivp download comets" in refusal("elements --catalogue comets", 1)
    assert run("download").out.count("not here yet") == 3
    assert not server.asked
    server.offer("/CometEls.txt", COMETS)
    server.offer("/NEA.txt", MINOR_PLANETS)
    server.offer("/MPCORB.DAT.gz", gzip.compress(MINOR_PLANETS.encode()))
    assert "CometEls.txt: 3 orbits" in run("download comets NEA mpcorb").out
    for name, count in [("comets", 3), ("nea", 2), ("mpcorb", 2)]:
        found = table(f"elements --catalogue {name}")
        assert len(found) == count
        assert "downloaded 20" in found.meta["elements"]
    assert "(less than a day ago)" in run("elements --catalog nea", terminal=True).err
    assert "median epoch 2025-05-05" in " ".join(
        run("elements --catalog nea --format text").out.split()
    )
    assert len(server.asked) == 3

    then = time.time() - 40.5 * 86400
    os.utime(downloads.cached(downloads.catalogue("comets")).path, (then, then))
    assert "(40 days ago); renew it" in run("elements --catalogue comets").err
    server.offer("/CometEls.txt", COMETS.splitlines(keepends=True)[0])
    assert run("download comets").status == 0
    assert len(table("elements --catalogue comets")) == 1
    assert "40 days" not in run("download").out


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (("<h1>Back at noon</h1>", 503), "HTTP 503 Service Unavailable: Back at noon"),
        (("<html>Log in to use this network</html>\n",), "CometEls.txt"),
        (("",), "is empty"),
        ((COMETS[:200], 200, len(COMETS)), "ended after 200 bytes"),
        ((COMETS[:200], 200, None), "ended after 200 bytes"),
    ],
    ids=["status", "portal", "empty", "cut", "cut without a length"],
)
def test_a_failed_download_keeps_the_old_copy(server, reply, message):
    server.offer("/CometEls.txt", COMETS)
    assert run("download comets").status == 0
    server.offer("/CometEls.txt", *reply)
    error = refusal("download comets", 1)
    assert message in error
    assert "is kept" in error
    assert len(table("elements --catalogue comets")) == 3


def test_a_silent_server(server, monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUT", 0.05)
    server.shutdown()
    assert "connection to 127.0.0.1" in refusal("download nea", 1)


def test_bodies_from_jpl(server, shared):
    for term, file in [("67P", "67P"), ("C/2022 E3", "C_2022_E3"), ("x", "not_found")]:
        server.offer(term, (shared / f"data/sbdb/{file}.json").read_bytes())
    direct = table(f"elements {shared}/data/sbdb/67P.json")
    for name in ("67P/Churyumov-Gerasimenko", "67p"):
        found = table(f"elements --jpl {name}")
        assert (found["ecc"], found["ecc_error"]) == (direct["ecc"], direct["ecc_error"])
    assert "epoch 2015-10-10" in found.meta["elements"]
    assert len(table("elements --jpl 67P --jpl 'C/2022 E3 (ZTF)'")) == 2
    assert server.asked == ["67P", "C/2022 E3"]
    assert "67P/Churyumov" in run("download --jpl 67P").out
    assert len(server.asked) == 3
    assert "was not found" in refusal("elements --jpl x", 1)
    assert "HTTP 404 Not Found: Gone" in refusal("elements --jpl y", 1)
