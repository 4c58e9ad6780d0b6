"""What pandas, NumPy and R write by default, where a careless reader would see other edges."""

import h5py
import numpy as np
import pandas as pd
import pytest

from input_forms import edges, frame, lines, linked, random_weights, read, write
from netcohort.errors import InputError

WEIGHTS = random_weights(3, 8, seed=2, share=0.6)
NAMES = list("pqrstuvw")
PATH = "1 2\n2 3\n3 4\n"


def moved_columns(path, matrix):
    np.savetxt(path, np.array(edges(matrix))[:, [2, 0, 1]], "%g", header="weight source target")


def titled(title, rows):
    return lambda path, matrix: path.write_text(f"{title}\n{lines(rows(matrix), ' ')}")


WRITERS = {
    "a commented header": moved_columns,
    "edges with an index": lambda path, m: pd.DataFrame(edges(m)).to_csv(path, header=False),
    "a matrix with an index": lambda path, m: frame(m).to_csv(path, header=False),
    "a stacked matrix": lambda path, m: frame(m).stack().to_csv(path),
    "a stacked matrix, reset": lambda path, m: frame(m).stack().reset_index().to_csv(path, index=False),
    "a title of eight words": titled("Fibre counts of the subject at first visit", list),
    "a title with from and to": titled("Tracts from each seed to target", edges),
    "a title with a year": titled("2019 pilot", edges),
}


def assert_is_the_population(population, names):
    assert population.nodes == tuple(names)
    for index, matrix in enumerate(WEIGHTS):
        assert linked(population, index) == {(names[i], names[j]) for i, j, w in edges(matrix, 0) if w > 30}


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_for_each_network(form, tmp_path):
    for index, matrix in enumerate(WEIGHTS):
        WRITERS[form](tmp_path / f"{index}.txt", matrix)
    assert_is_the_population(read(tmp_path, threshold=30), list("12345678"))


def test_an_array_that_r_has_melted(tmp_path):
    rows = [(NAMES[i], NAMES[j], f"s{k}", WEIGHTS[k, i, j]) for k, j, i in np.ndindex(WEIGHTS.shape)]
    write(tmp_path, {"all.csv": lines([("Var1", "Var2", "Var3", "Freq"), *rows])})
    assert_is_the_population(read(tmp_path, threshold=30), NAMES)


def test_tables_that_pandas_has_joined(tmp_path):
    tables = {
        f"s{k}": pd.DataFrame(edges(m), columns=["source", "target", "w"]) for k, m in enumerate(WEIGHTS)
    }
    pd.concat(tables).to_csv(tmp_path / "all.csv")
    assert_is_the_population(read(tmp_path, threshold=30), list("12345678"))


def test_a_first_column_that_may_be_an_index_is_warned_of(tmp_path):
    text = lines((at, 2 * at % 7, 7 + at % 2) for at in range(7))
    assert "counts the rows" in " ".join(read(write(tmp_path, {"a.csv": text, "b.csv": text})).warnings)


def test_a_stray_table_among_edge_lists_is_warned_of(tmp_path):
    write(tmp_path, dict.fromkeys(["a.txt", "b.txt", "c.txt"], "p q\nq r\n") | {"sites.txt": "s1 Oslo\n"})
    assert "sites.txt: shares no node" in " ".join(read(tmp_path).warnings)


def test_unnamed_rows_against_ids_that_do_not_ascend_are_warned_of(tmp_path):
    np.save(tmp_path / "all.npy", WEIGHTS)
    for codes, is_doubtful in ((range(20, 12, -1), True), (range(13, 21), False)):
        write(tmp_path, {"nodes.csv": lines([("node",), *zip(codes)])})
        assert ("do not ascend" in " ".join(read(tmp_path, nodes="nodes.csv").warnings)) == is_doubtful


@pytest.mark.parametrize("header", ["centroid_x,centroid_y", "X coord,Y coord", "x (mm),y (mm)"])
def test_coordinates_under_other_headings(header, tmp_path):
    table = f"node,{header}\n" + lines((at, at, -at) for at in range(1, 5))
    write(tmp_path, {"a.txt": PATH, "b.txt": PATH, "nodes.csv": table})
    assert read(tmp_path, nodes="nodes.csv").coordinates[2].tolist() == [3, -3]


@pytest.mark.parametrize("table", [",group\n10_b,ill\n1_a,well\n", "subject_id,group\n10,ill\n1,well\n"])
def test_labels_by_index_or_by_the_id_that_a_name_starts_with(table, tmp_path):
    write(tmp_path, {"1_a.txt": PATH, "10_b.txt": PATH, "labels.csv": table})
    assert read(tmp_path, labels="labels.csv").labels == ("well", "ill")


def test_labels_that_count_a_stack_from_1_are_refused(tmp_path):
    np.save(tmp_path / "all.npy", WEIGHTS)
    write(tmp_path, {"labels.csv": "network,label\n1,x\n2,x\n3,y\n"})
    with pytest.raises(InputError, match=r"line 2: the table counts the networks from 1"):
        read(tmp_path, labels="labels.csv")


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.adjlist", "1 2 3\n"), ("a.ods", "x")],
)
def test_other_formats_are_refused_with_a_remedy(name, content, tmp_path):
    with pytest.raises(InputError, match="not read; save it as"):
        read(write(tmp_path, {name: content, "b.txt": PATH}))


def test_an_hdf5_files_dimension_scales_name_the_networks_and_nodes(tmp_path):
    with h5py.File(tmp_path / "all.h5", "w") as root:
        root["sc"], root["scan"], root["region"] = WEIGHTS, ["a", "b", "c"], NAMES
        for axis, name in enumerate(("scan", "region", "region")):
            root[name].make_scale(name)
            root["sc"].dims[axis].attach_scale(root[name])
    population = read(tmp_path, networks="all.h5")
    assert population.networks == ("a", "b", "c")
    assert linked(population, 1) == {(NAMES[a], NAMES[b]) for a, b in np.argwhere(np.triu(WEIGHTS[1], 1))}


def test_columns_named_after_numbered_pairs_are_read_by_their_names_in_any_order(tmp_path):
    table = pd.DataFrame(
        {f"fc_{a + 1}_{b + 1}": WEIGHTS[:, a, b] for a, b in np.transpose(np.triu_indices(8, 1))}
    )
    expected = {(str(a + 1), str(b + 1)) for a, b in np.argwhere(np.triu(WEIGHTS[1], 1))}
    for columns in (table, table.iloc[:, ::-1]):
        columns.to_csv(tmp_path / "all.csv", index=False)
        assert linked(read(tmp_path, networks="all.csv", triangle="upper"), 1) == expected
