import pickle
import socket

import pytest

import netcohort
from netcohort.errors import InputError, NetcohortError
from netcohort.store import Folder
from netcohort.workspace.output import Output
from runs import write_config


@pytest.mark.parametrize("scheme", ["", "file://", "memory://"])
def test_files_with_awkward_names(tmp_path, scheme):
    folder = pickle.loads(pickle.dumps(Folder(f"{scheme}{tmp_path}/run [1]*")))
    assert (folder.read("a"), folder.files()) == (None, [])
    for name in ("a[0]", "a0", "sub/b"):
        folder.write(name, name.encode())
    assert (folder / "sub").read("b") == b"sub/b"
    folder.remove(["a[0]", "sub/b", "absent"])
    assert folder.files() == ["a0"]
    assert not folder.exists("sub") or scheme == "memory://"


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/run", "s3://key:a/hunter2@b", "s3://b/r?sig=hunter2"]
)
def test_credentials_in_a_url_are_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="holds credentials") as refusal:
        Folder(url)
    assert "hunter2" not in str(refusal.value)


def test_failures_name_the_place(tmp_path):
    with pytest.raises(InputError, match="cannot open nosuch://x"):
        Folder("nosuch://x")
    (tmp_path / "file").write_text("")
    with pytest.raises(NetcohortError, match=r"cannot write .*file/a: .*check the path"):
        Folder(tmp_path / "file").write("a", b"")


@pytest.mark.parametrize("name", ["../x", "/x", "a/../../x", "run.zarr/zarr.json", ".netcohort/x", ""])
def test_derived_files_stay_in_the_output_and_out_of_the_store(tmp_path, name):
    with pytest.raises(ValueError, match="not a name"):
        Output(Folder(tmp_path / "out")).write_file(name, b"x")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", ["ftp", "sftp", "http", "simplecache::ftp"])
def test_an_untested_file_system_is_refused_before_it_is_contacted(tmp_path, scheme):
    with socket.create_server(("127.0.0.1", 0)) as server:
        output = f"{scheme}://127.0.0.1:{server.getsockname()[1]}/run"
        with pytest.raises(InputError, match=f"does not write to {scheme}://"):
            netcohort.run(write_config(tmp_path, output=output))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
