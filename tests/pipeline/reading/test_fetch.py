"""Downloading, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from typer.testing import CliRunner

from input_forms import read
from netcohort.cli.app import app
from netcohort.config.loading import load_config
from netcohort.errors import InputError, NetcohortError
from netcohort.reading import read_population
from netcohort.reading.public import hnu1
from netcohort.reading.public.download import Download, download_all

CONTENT = bytes(range(256)) * 4


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.n_requests += 1
        if self.path not in server.files:
            return self.send_error(404)
        body = server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: server.most_bytes])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.n_requests, server.most_bytes = {"/f": CONTENT}, 0, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def wanted(server, tmp_path):
    return [Download(f"{server.url}/f", tmp_path / "f", hashlib.sha256(CONTENT).hexdigest())]


def test_a_broken_download_is_retried_and_a_finished_one_is_not_repeated(server, wanted, tmp_path):
    server.most_bytes = 300
    with pytest.raises(NetcohortError, match="again to continue"):
        download_all(wanted)
    assert not list(tmp_path.iterdir())
    server.most_bytes = None
    assert (download_all(wanted), download_all(wanted), server.n_requests) == (1, 0, 4)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]


@pytest.mark.parametrize(("files", "message"), [({"/f": b"tampered"}, "checksum"), ({}, "404")])
def test_a_wrong_answer_leaves_no_file(server, wanted, tmp_path, files, message):
    server.files = files
    with pytest.raises(NetcohortError, match=message):
        download_all(wanted)
    assert not list(tmp_path.iterdir())


def test_a_file_of_the_users_is_never_replaced(wanted, tmp_path):
    (tmp_path / "f").write_text("mine")
    with pytest.raises(InputError, match="move or delete"):
        download_all(wanted)
    assert (tmp_path / "f").read_text() == "mine"


def test_the_published_addresses_are_pinned(tmp_path):
    urls = [download.url for download in hnu1.downloads(tmp_path)]
    assert len(set(urls)) == 302
    assert urls[0].endswith(
        "/fe314635adba3c75dedb5ef902654b71c133aa2b/neurodata_edge_lists/sub-0025427_ses-10_dwi_CPAC200.ssv"
    )


def test_fetch_hnu1_writes_a_ready_config(server, shared, tmp_path):
    source = shared / "data" / "hnu1"
    server.files = {f"/{path.relative_to(source)}": path.read_bytes() for path in source.rglob("*.*")}
    result = CliRunner().invoke(
        app, ["fetch", "hnu1", "--to", str(tmp_path), "--mirror", server.url], catch_exceptions=False
    )
    assert "302 of 302 files" in result.stderr
    fetched = read_population(load_config(tmp_path / "hnu1.yaml"))
    published = read(source, networks="edges", nodes="nodes.csv", labels="scans.csv")
    assert np.allclose(fetched.coordinates, published.coordinates, atol=2e-3)
    for part in ("networks", "nodes", "edges", "labels"):
        assert fetched.fingerprints()[part] == published.fingerprints()[part]
