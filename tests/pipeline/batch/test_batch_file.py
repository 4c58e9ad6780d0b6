import pytest

from netcohort.batch.batch_file import load_batch
from netcohort.errors import InputError


def load(folder, text):
    (folder / "batch.yaml").write_text(f"output: results\n{text}")
    return load_batch(folder / "batch.yaml")


def test_configs_are_crossed_with_the_grid(tmp_path):
    batch = load(tmp_path, "runs: [a.yaml, more/b.yaml]\ngrid: {seed: [0, 1], blocks.size: [5, all]}")
    assert [run.name for run in batch.runs] == [
        f"{config},blocks.size={size},seed={seed}"
        for config in "ab"
        for size in (5, "all")
        for seed in (0, 1)
    ]


def test_paths_start_at_the_file_that_holds_them_and_names_stay_in_the_output(tmp_path):
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs" / "a.yaml").write_text("data: {networks: x, nodes: nodes.csv}")
    batch = load(tmp_path, "runs: [configs/a.yaml]\ngrid: {data.networks: ['../é #1/*', '../é #1/?']}")
    config = batch.config_of(batch.runs[0])
    assert config.data.networks == str(tmp_path.parent / "é #1" / "*")
    assert config.data.nodes == str(tmp_path / "configs" / "nodes.csv")
    assert len({run.name for run in batch.runs}) == 2
    assert not any("/" in run.name for run in batch.runs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run: [a.yaml]", "did you mean runs"),
        ("runs: []", "runs: should"),
        ("data: {networks: x}", "is a run config"),
        ("runs: [one/a.yaml, two/A.yaml]", "two runs are named"),
        ("runs: [{config: a.yaml, name: ../up}]", "cannot name a folder"),
        ("runs: [a.yaml]\ngrid: {seed: 3}", r"grid\.seed: should be a list"),
        ("runs: [a.yaml]\ngrid: {output: [x]}", "cannot change `output`"),
        ("runs: [{config: a.yaml, set: {seed: 1}}]\ngrid: {seed: [2]}", "seed is in `grid` and in the `set`"),
        ("runs: [a.yaml]\nschedule: 0 25 * * *", "line 3: schedule: the hour cannot be '25'"),
        (f"runs: [a.yaml]\ngrid: {{seed: {[*range(200)]}, model.a: {[*range(200)]}}}", "40,000 runs"),
    ],
)
def test_a_bad_batch_file_is_refused_in_words(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)
