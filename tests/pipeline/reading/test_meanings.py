"""What values and names mean: diagonals, background, gaps in ids, node lists and missing labels."""

import numpy as np
import pandas as pd
import pytest

from input_forms import lines, random_weights, read, write
from netcohort.config.loading import load_config
from netcohort.errors import InputError
from netcohort.reading import population_from_objects, read_networks_like

WEIGHTS = random_weights(3, 8, seed=0, share=0.8)
NAMES = list("abcdefgh")
CUTS = [{}, {"density": 0.3}]
AUTO = {"kernel": "auto"}


def contents(population):
    weights = [(support.tolist(), values.tolist()) for support, values in population.weights]
    return [population.edges(at).tolist() for at in range(3)], weights


def truth(weights, **keys):
    return contents(population_from_objects(weights, weights=True, **keys))


def save(folder, weights, names=None):
    for number, matrix in enumerate(weights):
        pd.DataFrame(matrix, names, names).to_csv(
            folder / f"s{number}.csv", header=bool(names), index=bool(names)
        )


@pytest.mark.parametrize("diagonal", [1, 0, 0.7071, np.inf])
@pytest.mark.parametrize(("order", "indices"), [("upper", np.triu_indices(8)), ("lower", np.tril_indices(8))])
def test_a_diagonal_inside_a_triangle_is_noticed(diagonal, order, indices, tmp_path):
    np.save(
        tmp_path / "all.npy", np.where(np.eye(8), diagonal * (1 - 1e-15 * np.arange(8)), WEIGHTS)[:, *indices]
    )
    for stated in {"upper", "lower", "upper-with-diagonal", "lower-with-diagonal"} - {
        f"{order}-with-diagonal"
    }:
        try:
            said = read(tmp_path, triangle=stated).warnings[0]
            assert diagonal == 0, "only zeros, which a sparse network has anyway, may pass with a warning"
        except InputError as error:
            said = str(error)
        assert f"data.triangle: {order}-with-diagonal" in said
    assert contents(read(tmp_path, model=AUTO, triangle=f"{order}-with-diagonal")) == truth(WEIGHTS)


def test_sparse_triangles_raise_no_doubt(tmp_path):
    for seed in range(20):
        np.save(tmp_path / "all.npy", random_weights(4, 9, seed, share=0.15)[:, *np.triu_indices(9, 1)])
        assert "diagonal" not in " ".join(read(tmp_path, triangle="upper").warnings)


@pytest.mark.parametrize("cut", CUTS)
def test_background_is_warned_of_and_can_be_left_out(cut, tmp_path):
    save(tmp_path, np.pad(WEIGHTS, [(0, 0), (1, 0), (1, 0)], constant_values=99), ["Unknown", *NAMES])
    assert "data.exclude_nodes: ['Unknown']" in read(tmp_path).warnings[0]
    assert contents(read(tmp_path, model=AUTO, exclude_nodes="Unknown", **cut)) == truth(WEIGHTS, **cut)
    write(tmp_path, {"nodes.csv": "node\n" + "\n".join(NAMES)})
    assert contents(read(tmp_path, model=AUTO, nodes="nodes.csv", **cut)) == truth(WEIGHTS, **cut)
    with pytest.raises(InputError, match="did you mean 'Unknown'"):
        read(tmp_path, exclude_nodes=["unkown"])


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize(("first_row", "background"), [(1, ""), (0, ""), (1, "0,Unknown\n")])
def test_row_k_is_id_k_where_ids_have_gaps(first_row, background, cut, tmp_path):
    ids = np.array([2, 3, 5, 8, 9, 10, 14, 15])
    padded = np.zeros((3, 16 - first_row, 16 - first_row))
    padded[:, *np.ix_(ids - first_row, ids - first_row)] = WEIGHTS
    save(tmp_path, padded)
    write(tmp_path, {"nodes.csv": f"index,name\n{background}" + lines(zip(ids, NAMES, strict=True))})
    config = load_config(
        {"data": {"networks": ".", "nodes": "nodes.csv", **cut}, "output": "o"}, folder=tmp_path
    )
    population = read(tmp_path, model=AUTO, nodes="nodes.csv", **cut)
    new = read_networks_like(tmp_path, config.data, population.nodes, population.space, weights=True)
    assert contents(population) == contents(new) == truth(WEIGHTS, **cut)
    padded[0, 3 - first_row, 4 - first_row] = padded[0, 4 - first_row, 3 - first_row] = 1
    save(tmp_path, padded)
    with pytest.raises(InputError, match=r"s0\.csv.*nodes\.csv has 8"):
        read(tmp_path, nodes="nodes.csv")


@pytest.mark.parametrize("excluded", [1, 8])
def test_new_unnamed_matrices_lose_the_same_rows(excluded, tmp_path):
    save(tmp_path, WEIGHTS)
    data = load_config({"data": {"networks": ".", "exclude_nodes": [excluded]}, "output": "o"}).data
    population = read(tmp_path, model=AUTO, exclude_nodes=[excluded])
    new = read_networks_like(tmp_path, data, population.nodes, population.space, weights=True)
    rest = np.delete(np.delete(WEIGHTS, excluded - 1, 1), excluded - 1, 2)
    assert contents(population) == contents(new) == truth(rest)


@pytest.mark.parametrize("cut", CUTS)
def test_a_matrix_that_lacks_a_region_is_blamed_or_filled(cut, tmp_path):
    save(tmp_path, WEIGHTS, NAMES)
    save(tmp_path, WEIGHTS[:1, 1:, 1:], NAMES[1:])
    with pytest.raises(InputError, match=r"s0\.csv, line 1: has 7 nodes.*lacks a.*data\.missing"):
        read(tmp_path)
    expected = WEIGHTS.copy()
    expected[0, 0] = expected[0, :, 0] = 0
    population = read(tmp_path, model=AUTO, missing="no-edge", **cut)
    assert contents(population) == truth(expected, **cut)
    assert population.warnings[0].endswith("s0 (a)")


@pytest.mark.parametrize(
    ("name", "row", "is_named", "is_placed"),
    [
        ("atlas.node", "{x}\t2\t3\t1\t0.5\t{name}", True, True),
        ("atlas.node", "{x}\t2\t3\t1\t0.5\t-", False, True),
        ("regions.txt", "{x} 2 3 {name}", True, True),
        ("regions.txt", "{x},2,3", False, True),
        ("regions.txt", "{id} {name}", True, False),
        ("lut.txt", "{id}  {name}  220 20 10 0", True, False),
    ],
)
def test_node_lists_without_a_header(name, row, is_named, is_placed, tmp_path):
    save(tmp_path, WEIGHTS)
    write(tmp_path, {name: "".join(row.format(x=k - 4.5, id=k + 1, name=NAMES[k]) + "\n" for k in range(8))})
    population = read(tmp_path, model=AUTO, nodes=name)
    assert (list(population.nodes) == NAMES, contents(population)) == (is_named, truth(WEIGHTS))
    assert population.coordinates[7].tolist() == [2.5, 2, 3] if is_placed else population.coordinates is None


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "NULL", "None", "<NA>", "#N/A", ".", "-", "-9999"])
def test_every_usual_spelling_of_a_missing_label(mark, tmp_path):
    save(tmp_path, WEIGHTS)
    write(tmp_path, {"labels.csv": f"network,label\ns0,ill\ns1,{mark}\ns2,well\n"})
    assert read(tmp_path, labels="labels.csv").labels == ("ill", None, "well")


def test_labels_may_be_parquet(tmp_path):
    save(tmp_path, WEIGHTS)
    pd.DataFrame({"network": ["s2", "s1", "s0"], "label": [1, None, 2]}).to_parquet(tmp_path / "l.parquet")
    assert read(tmp_path, labels="l.parquet").labels == ("2", None, "1")


def test_none_is_a_label_among_degrees(tmp_path):
    save(tmp_path, WEIGHTS)
    write(tmp_path, {"labels.csv": "network,label\ns0,mild\ns1,none\ns2,severe\n"})
    assert read(tmp_path, labels="labels.csv").labels == ("mild", "none", "severe")


@pytest.mark.parametrize("column", ["SUB_ID", "FILE_ID"])
def test_a_phenotype_table_is_matched_by_either_id(column, tmp_path):
    write(tmp_path, {f"Site_005{k}_rois_cc200.csv": lines(WEIGHTS[k]) for k in range(2)})
    ids = {"SUB_ID": [51, 50, 52, 53], "FILE_ID": ["Site_0051", "Site_0050", "no_filename", "no_filename"]}
    pd.DataFrame({column: ids[column], "DX_GROUP": [1, 2, 1, 2]}).to_csv(tmp_path / "pheno.csv")
    assert read(tmp_path, labels="pheno.csv").labels == ("2", "1")


@pytest.mark.parametrize("key", ["labels", "covariates"])
def test_a_misspelt_name_gets_the_nearest_right_one(key, tmp_path):
    write(tmp_path, {f"{name}.csv": lines(WEIGHTS[0]) for name in ("alice", "robert", "zoe")})
    write(tmp_path, {"t.csv": "network,label\nalice,a\nrobret,b\nzoe,a\n"})
    assert (
        "'robret' matches no network (did you mean 'robert'?)" in read(tmp_path, **{key: "t.csv"}).warnings[0]
    )
    write(tmp_path, {"t.csv": "network,label\nAlise,a\n"})
    with pytest.raises(InputError, match="did you mean 'alice'"):
        read(tmp_path, **{key: "t.csv"})


def test_a_misspelt_file_or_node_of_new_networks_gets_the_nearest_right_one(tmp_path):
    write(
        tmp_path,
        {"old/a.txt": "insula putamen\n", "old/b.txt": "insula caudate\n", "scan7.txt": "insula putamne\n"},
    )
    old, data = read(tmp_path, networks="old"), load_config({"data": {"networks": "old"}, "output": "o"}).data
    for name, nearest in (("scna7.txt", "scan7.txt"), ("scan7.txt", "putamen")):
        with pytest.raises(InputError, match=f"did you mean '{nearest}'"):
            read_networks_like(tmp_path / name, data, old.nodes, old.space)
