"""Running again on an output folder that holds something."""

import json
import shutil
from dataclasses import replace

import pytest

from faults import assert_same_result, assert_untouched, file_stamps, finished_chains
from netcohort.errors import InputError, NetcohortError
from netcohort.results.stored_run import StoredRun
from netcohort.run.execution import execute
from netcohort.run.identity import differences
from netcohort.run.status import read_status
from runs import small_config, small_population

DRAWS = "run.zarr/posterior/partitions/c/2/0/0/0"


@pytest.fixture
def out(undisturbed, tmp_path):
    """A copy of the undisturbed run, where a config in `tmp_path` has its output."""
    return shutil.copytree(undisturbed.output, tmp_path / "out")


def no_cluster():
    pytest.fail("a Dask cluster was asked for")


def test_the_same_run_from_other_paths_does_nothing(out, tmp_path, noisy):
    before = file_stamps(out)
    execute(small_config(tmp_path, noisy, report=True, model={"a": 1.0}), connect=no_cluster)
    assert file_stamps(out) == before


def test_missing_files_are_written_from_the_store(out, tmp_path, noisy, undisturbed):
    before = file_stamps(out / "run.zarr")
    (out / "clusters.csv").unlink()
    (out / "summary.json").write_text('{\n  "n_net')
    assert_same_result(execute(small_config(tmp_path, noisy), connect=no_cluster), undisturbed)
    assert json.loads((out / "summary.json").read_text()) == undisturbed.summary
    assert file_stamps(out / "run.zarr") == before


def test_what_differs_is_named(out, tmp_path, noisy, undisturbed):
    before = file_stamps(out)
    with pytest.raises(InputError, match=r"(?s)blocks.size was 6 and is now 8\n  seed was 0.*--overwrite"):
        execute(small_config(tmp_path, noisy, blocks={"size": 8}, seed=4), connect=no_cluster)
    edited = replace(noisy, packed=(noisy.packed[1], *noisy.packed[1:]))
    with pytest.raises(InputError, match="the edges have changed"):
        execute(small_config(tmp_path, edited), connect=no_cluster)
    assert file_stamps(out) == before
    grown = small_population(n_nodes=24, per_cluster=9)
    assert differences(undisturbed, undisturbed.config, grown) == ["the input had 24 networks and now has 27"]
    assert differences(undisturbed, undisturbed.config, noisy) == []


def test_overwrite_replaces_our_files_and_no_others(run, out, tmp_path, noisy):
    old = StoredRun.open(out)
    old.write_file("report.html", "stale")
    old.write_file("networks/cluster-9.graphml", "stale")
    theirs = ["notes.txt", "networks/mine.txt", "run.zarr/notes.txt", "run.zarr/posterior/partitions/c/3/x"]
    for name in theirs:
        (out / name).write_text("mine")

    new = run(small_config(tmp_path, noisy, blocks={"size": 12}), overwrite=True)
    fresh = run(small_config(tmp_path / "fresh", noisy, blocks={"size": 12}))
    assert_same_result(new, fresh)
    assert new.folder.files() == sorted(fresh.folder.files() + theirs)
    with pytest.raises(NetcohortError, match="overwritten since it was opened"):
        old.read("consensus/labels")


@pytest.mark.parametrize("name", ["clusters.csv", "summary.json", "report.html", "run.zarr/zarr.json"])
def test_a_foreign_file_in_the_way_stops_even_an_overwrite(run, tmp_path, name):
    path = tmp_path / "out" / name
    path.parent.mkdir(parents=True)
    path.write_text('{"attributes": {"owner": "me"}}')
    before = file_stamps(tmp_path / "out")
    with pytest.raises(InputError, match="was not written by netcohort"):
        run(small_config(tmp_path, report=True), overwrite=True)
    assert file_stamps(tmp_path / "out") == before


@pytest.mark.parametrize("lost", ["run.zarr", ".netcohort"])
def test_our_files_stay_ours_when_a_folder_is_deleted(run, out, tmp_path, noisy, lost):
    shutil.rmtree(out / lost)
    stored = run(small_config(tmp_path, noisy, blocks={"size": 12}), overwrite=True)
    assert json.loads((out / "summary.json").read_text())["n_blocks"] == stored.n_blocks == 2
    assert not list(out.glob("*.edited*"))


def test_clusters_that_outlive_their_store_give_way_only_to_the_same_run(
    run, out, tmp_path, noisy, undisturbed
):
    shutil.rmtree(out / "run.zarr")
    before = file_stamps(out)
    with pytest.raises(InputError, match=r"(?s)run\.zarr is gone.*--overwrite"):
        run(small_config(tmp_path, noisy, seed=1))
    assert file_stamps(out) == before
    assert_same_result(run(small_config(tmp_path, noisy)), undisturbed)


@pytest.mark.parametrize("occasion", ["overwrite", "repair", "emptied"])
def test_what_a_user_has_put_in_our_files_is_kept(run, out, tmp_path, noisy, undisturbed, occasion, caplog):
    if occasion == "repair":
        (out / DRAWS).unlink()
    if occasion == "emptied":
        shutil.rmtree(out / "run.zarr")
    (out / "clusters.csv").write_text("a week of notes")
    (out / "clusters.edited.csv").write_text("earlier notes")
    assert_same_result(run(small_config(tmp_path, noisy), overwrite=occasion == "overwrite"), undisturbed)
    kept = {path.name: path.read_text() for path in out.glob("*.edited*")}
    assert kept == {"clusters.edited.csv": "earlier notes", "clusters.edited-2.csv": "a week of notes"}
    assert "kept as clusters.edited-2.csv" in caplog.text


def test_writing_a_file_again_keeps_only_a_users_version(out):
    stored = StoredRun.open(out)
    stored.write_file("report.html", "first")
    stored.write_file("report.html", "second")
    (out / "report.html").write_text("mine")
    stored.write_file("report.html", "third")
    found = {path.name: path.read_text() for path in out.glob("report*")}
    assert found == {"report.html": "third", "report.edited.html": "mine"}


@pytest.mark.parametrize(
    ("output", "message"),
    [("run.yaml", "is a file"), ("run.yaml/out", r"as .*run\.yaml is a file"), ("a\0b", "null character")],
)
def test_an_output_that_cannot_be_a_folder_is_bad_input(tmp_path, output, message):
    config = small_config(tmp_path).model_copy(update={"output": f"{tmp_path}/{output}"})
    with pytest.raises(InputError, match=message):
        execute(config, connect=no_cluster)


def test_a_path_is_never_taken_for_a_chain_of_urls(undisturbed, tmp_path):
    stored = StoredRun.open(shutil.copytree(undisturbed.output, tmp_path / "a::b"))
    assert stored.dataset("consensus").labels.values.tolist() == undisturbed.labels.tolist()


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(path.read_bytes()[:-9]),
        lambda path: path.write_bytes(bytes(4)),
        lambda path: shutil.copy(str(path).replace("/c/2/", "/c/1/"), path),
    ],
    ids=["deleted", "truncated", "zeroed", "swapped"],
)
def test_a_damaged_chunk_is_never_read_and_only_its_block_is_redone(
    run, out, tmp_path, noisy, undisturbed, damage
):
    others = {path: stamp for path, stamp in finished_chains(out).items() if path != out / DRAWS}
    damage(out / DRAWS)
    with pytest.raises(NetcohortError, match="run the same config again"):
        StoredRun.open(out).partitions(2)
    status = read_status(out)
    assert (status["state"], status["damaged_blocks"], status["blocks_done"]) == ("damaged", [2], 3)

    assert_same_result(run(small_config(tmp_path, noisy)), undisturbed)
    assert len(others) == 3
    assert_untouched(others)
    assert read_status(out)["state"] == "complete"


@pytest.mark.parametrize(
    "name",
    [
        "zarr.json",
        "input/packed/c/0",
        "blocks/edges/c/1/0/0",
        "posterior/zarr.json",
        "posterior/partitions/zarr.json",
        "diagnostics/rhat/c/0/0",
        "consensus/labels/c/0",
    ],
)
def test_other_damage_is_repaired_without_sampling(run, out, tmp_path, noisy, undisturbed, name):
    before, path = finished_chains(out), out / "run.zarr" / name
    whole = path.read_bytes()
    path.write_bytes(whole[:10])
    assert read_status(out)["state"] == "damaged"
    assert_same_result(run(small_config(tmp_path, noisy)), undisturbed)
    assert name == "zarr.json" or path.read_bytes() == whole
    assert_untouched(before)


def test_a_damaged_root_does_not_let_another_run_in(run, out, tmp_path, noisy):
    (out / "run.zarr/zarr.json").unlink()
    config = small_config(tmp_path, noisy, seed=1)
    with pytest.raises(NetcohortError, match="use --overwrite"):
        run(config)
    assert run(config, overwrite=True).config.seed == 1


def test_a_newer_format_is_refused_by_name(run, out, tmp_path, noisy):
    root = json.loads((out / "run.zarr/zarr.json").read_text())
    root["attributes"] |= {"format_version": 7, "versions": {"netcohort": "9.1"}}
    (out / "run.zarr/zarr.json").write_text(json.dumps(root))
    before, config = file_stamps(out), small_config(tmp_path, noisy)
    for attempt in (
        StoredRun.open,
        read_status,
        lambda _: run(config),
        lambda _: run(config, overwrite=True),
    ):
        with pytest.raises(NetcohortError, match=r"format_version 7, from netcohort 9\.1.*upgrade"):
            attempt(out)
    assert file_stamps(out) == before
