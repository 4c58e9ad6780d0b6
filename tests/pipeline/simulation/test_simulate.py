from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from netcohort.cli.app import app
from netcohort.config.loading import load_config
from netcohort.errors import InputError
from netcohort.reading import read_population
from netcohort.run.execution import execute
from netcohort_workers.simulation import SCENARIOS, Variation, simulate_mixture, simulate_traits

ROOT = Path(__file__).parents[3]


def simulate(folder, options=""):
    result = CliRunner().invoke(app, ["simulate", str(folder), *options.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return load_config(folder / "config.yaml", ["report=false"])


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("", (40, 20, *SCENARIOS["low"])),
        ("--scenario core-periphery --networks 5 --seed 3", (5, 20, *SCENARIOS["core-periphery"], 3)),
        ("--mode spatial --clusters 2 --nodes 101 --networks 9", (9, 101, ["spatial"] * 2, [0.025] * 2)),
        (
            "--mode erdos-renyi --degree 0.01 --dispersion 0 --clusters 1",
            (40, 20, ["erdos-renyi"], [0], 0, 0.01),
        ),
    ],
)
def test_the_files_read_back_as_the_mixture(tmp_path, options, arguments):
    population = read_population(simulate(tmp_path / "new folder", options))
    mixture = simulate_mixture(*arguments)
    assert [network.tolist() for network in population.packed] == [
        network.tolist() for network in mixture.packed
    ]
    assert population.labels == tuple(f"group-{label + 1}" for label in mixture.labels)
    np.testing.assert_array_equal(population.coordinates, mixture.coordinates)


@pytest.mark.parametrize(("options", "n_clusters"), [("", 4), ("--mode spatial --nodes 200 --clusters 1", 1)])
def test_the_written_config_finds_the_clusters(tmp_path, options, n_clusters):
    summary = execute(simulate(tmp_path, options), quiet=True).summary
    assert (summary["n_clusters"], summary["scores"]["ari"]) == (n_clusters, 1)


def test_the_demo_config_finds_the_demo_groups(tmp_path):
    config = load_config(ROOT / "configs/demo.yaml", [f"output={tmp_path}", "report=false"])
    summary = execute(config, quiet=True).summary
    assert (summary["scores"]["ari"], summary["warnings"]) == (1, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--mode scalefree", "did you mean 'scale-free'"),
        ("--scenario tiny", "choose from low"),
        ("--scenario low --dispersion 0.1", "not both"),
        ("--dispersion 0.5", "below 0.5"),
        ("--dispersion nan", "below 0.5"),
        ("--dispersion 0.1 --dispersion 0.2 --clusters 1", "raise --clusters"),
        ("--degree 20", "at most 19"),
        ("--difference 0.5", "spatial modes only"),
        ("--mode spatial --difference 0", "above 0"),
        ("--nodes 20000", "--mode spatial"),
    ],
)
def test_bad_options_write_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        simulate(tmp_path / "out", options)
    assert not (tmp_path / "out").exists()


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "labels.csv").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        simulate(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_traits_and_weights_read_back_and_the_config_chooses_its_kernel(tmp_path):
    config = simulate(
        tmp_path / "new", "--traits 2 --drift 0.3 --weights --clusters 3 --networks 7 --nodes 120"
    )
    population, mixture = (
        read_population(config),
        simulate_traits(np.arange(7) % 3, 120, Variation(2, 0.3, 2, True)),
    )
    assert config.model.kernel == "auto"
    assert [each.values.tolist() for each in population.weights] == [
        each.tolist() for each in mixture.weights
    ]
    assert [each.tolist() for each in population.packed] == [each.tolist() for each in mixture.packed]
    with pytest.raises(InputError, match="leave out --scenario"):
        simulate(tmp_path / "other", "--traits 2 --scenario low")


@pytest.mark.parametrize(
    ("variation", "n_axes"), [(Variation(), 0), (Variation(3), 3), (Variation(drift=0.4), 1)]
)
def test_each_trait_is_one_axis_above_the_noise(variation, n_axes):
    mixture = simulate_traits(np.zeros(150, int), 80, variation)
    rows = np.array([np.unpackbits(each) for each in mixture.packed], float)
    values = np.linalg.eigvalsh(
        np.cov(rows - rows.mean(axis=0)) + np.outer(*[rows.mean(axis=1) - rows.mean()] * 2)
    )
    assert (values > 2.5 * np.median(values)).sum() == n_axes
