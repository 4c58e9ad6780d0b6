"""Bad or ambiguous input gets one message with the place and the remedy, or the right result."""

import gzip
import io
import json
import pickle

import numpy as np
import pytest
import scipy.sparse

from input_forms import FORMS, lines, random_weights, read, write
from netcohort.errors import InputError
from netcohort.reading import limits

GOOD = "1 2 5\n2 3 1\n3 4 2\n4 5 9\n1 5 3\n"
FIVE, SIX = (lines(random_weights(1, size, seed=0, share=0.8)[0]) for size in (5, 6))
NODES = "node\n1\n2\n3\n4\n5\n"
LONG_LIST = "".join(f"{at} {at * 7919 % 1000}\n" for at in range(3000))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


CASES = {
    "differing sizes": ({"a.csv": FIVE, "b.csv": SIX}, {}, r"b.csv, line 1: has 6 nodes, but .*a.csv has 5"),
    "differing sizes, npy": ({"a.npy": npy(np.eye(5)), "b.npy": npy(np.eye(6))}, {}, r"b.npy: has 6 nodes"),
    "matrix against node table": (
        {"a.csv": SIX, "b.csv": SIX, "n.csv": NODES},
        {"nodes": "n.csv"},
        "n.csv has 5",
    ),
    "node not in the table": (
        {"a.txt": GOOD, "b.txt": "# c\n1 2 6\n\n2 6 1\n", "n.csv": NODES},
        {"nodes": "n.csv"},
        r"b.txt, line 4: node '6' is not among the 5 nodes of .*n.csv",
    ),
    "ids from 0 against a table from 1": (
        {"a.txt": "0 1\n", "b.txt": "1 2\n", "n.csv": NODES},
        {"nodes": "n.csv"},
        r"a.txt, line 1: node '0'.*data.first_id",
    ),
    "numbers against a table of names": (
        {"a.txt": "1 2\n", "b.txt": "1 3\n", "n.csv": "node\np\nq\nr\ns\n"},
        {"nodes": "n.csv"},
        "data.first_id",
    ),
    "duplicate node": (
        {"a.txt": GOOD, "n.csv": NODES + "2\n"},
        {"nodes": "n.csv"},
        "n.csv, line 7: node '2' is already on line 3",
    ),
    "duplicate column": (
        {"a.csv": "p,q,r,s,p\n" + FIVE, "b.csv": FIVE},
        {},
        "a.csv, line 1: two nodes are named 'p'",
    ),
    "duplicate network": ({"a.csv": GOOD, "a.txt": GOOD}, {}, r"a.txt: the name 'a' is also that of .*a.csv"),
    "conflicting labels": (
        {"a.txt": GOOD, "b.txt": GOOD, "l.csv": "network,label\na,x\nb,x\na,y\n"},
        {"labels": "l.csv"},
        "l.csv, line 4: 'a' is labelled 'y' here and 'x' on line 2",
    ),
    "labels that match nothing": (
        {"a.txt": GOOD, "b.txt": GOOD, "l.csv": "network,label\n0,x\n1,y\n"},
        {"labels": "l.csv"},
        "l.csv, line 2: none of its names",
    ),
    "truncated edge list": (
        {"a.txt": GOOD, "b.txt": GOOD[:-3]},
        {},
        "b.txt, line 5: expected 3 values.*found 2",
    ),
    "truncated matrix row": ({"a.csv": SIX, "b.csv": SIX[:-12]}, {}, "b.csv, line 6: expected 6 values"),
    "truncated matrix": (
        {"a.csv": SIX, "b.csv": SIX.rsplit("\n", 2)[0]},
        {},
        "b.csv, line 5: .*ends after 5 rows",
    ),
    "truncated to nothing": ({"a.csv": SIX, "b.csv": ""}, {}, "b.csv, line 1: the file is empty"),
    "truncated gzip": (
        {"a.txt": GOOD, "b.txt.gz": gzip.compress(LONG_LIST.encode())[:5000]},
        {},
        r"b.txt.gz, line \d{4}: .*truncated",
    ),
    "truncated in quotes": ({"a.txt": GOOD, "b.csv": '"1","2"\n"2","3'}, {}, "b.csv, line 2: the quotes"),
    "rows that even out": (
        {"a.txt": GOOD, "b.txt": GOOD + "1 3\n2 4 1 1\n"},
        {},
        "b.txt, line 6: expected 3",
    ),
    "no files": ({"README.md": "x", ".hidden": GOOD}, {}, "no network files are in"),
    "no match": ({"a.txt": GOOD}, {"networks": "*.csv"}, r"no network files match .*\*.csv"),
    "no folder": ({}, {"networks": "edges"}, "edges does not exist"),
    "no node table": ({"a.txt": GOOD}, {"nodes": "n.csv"}, "n.csv: cannot be read"),
    "a URL": ({}, {"networks": "s3://bucket/edges"}, "local files"),
    "one network": ({"a.txt": GOOD}, {}, "a.txt: holds one network"),
    "a stack of one": ({"a.npy": npy(np.zeros((1, 5, 5)))}, {}, "holds one network"),
    "only empty files": ({"a.txt": "", "b.txt": ""}, {}, "fewer than two nodes"),
    "stray id": (
        {"a.txt": GOOD, "b.txt": GOOD + f"2 {10**12} 1\n"},
        {},
        f"b.txt, line 6: node id {10**12} is far",
    ),
    "stray id past 64 bits": (
        {"a.txt": GOOD, "b.txt": GOOD + f"{10**30} 2 1\n"},
        {},
        "b.txt, line 6: node id",
    ),
    "stray id, counted": ({"a.txt": f"1 {10**12}\n", "b.txt": ""}, {"first_id": 1}, "a.txt, line 1: .*limit"),
    "negative id": ({"a.txt": GOOD, "b.txt": GOOD + "-1 2 1\n"}, {}, "b.txt, line 6: -1 is not a node id"),
    "a word as weight": (
        {"a.txt": GOOD, "b.txt": GOOD + "1 3 many\n"},
        {},
        "b.txt, line 6: expected a number",
    ),
    "two weights": ({"a.txt": GOOD, "b.txt": GOOD + "2 3 7\n"}, {}, r"b.txt, line \d: this edge has weight"),
    "asymmetric list": (
        {"a.txt": GOOD, "b.txt": GOOD + "3 2 7\n"},
        {},
        "line 2: .*data.directed.*data.symmetrize",
    ),
    "asymmetric matrix": (
        {"a.csv": FIVE, "b.csv": lines(np.arange(25).reshape(5, 5) % 7)},
        {},
        "b.csv, line 1, column 2: the matrix is not symmetric.*data.directed.*data.symmetrize",
    ),
    "NaN in a list": ({"a.txt": GOOD, "b.txt": "1 1 NaN\n1 2 NaN\n"}, {}, "b.txt, line 2: .*data.missing"),
    "NaN in a matrix": (
        {"a.csv": FIVE, "b.csv": lines(np.where(np.arange(25).reshape(5, 5) == 17, np.nan, 1))},
        {},
        "b.csv, line 4, column 3: the weight is missing.*data.missing",
    ),
    "three edges or three nodes": (
        {"a.txt": "0 2 7\n1 0 1\n3 4 0\n", "b.txt": "1 3 7\n2 3 1\n1 4 2\n"},
        {},
        "data.format",
    ),
    "a cube": ({"a.npy": npy(np.ones((4, 4, 4)))}, {}, "data.network_axis"),
    "pairs without their order": ({"a.npy": npy(np.ones((4, 10)))}, {}, "data.triangle"),
    "pairs as text without their order": ({"a.txt": lines(np.ones((4, 10)))}, {}, "data.triangle"),
    "no triangle": ({"a.npy": npy(np.ones((4, 11)))}, {"triangle": "upper"}, "11 values do not fill"),
    "column numbers or an edge": ({"a.csv": "0,1,2\n1,2,5\n", "b.csv": "0,1,2\n1,3,5\n"}, {}, "data.header"),
    "ids or distances": (
        dict.fromkeys(["a.csv", "b.csv"], lines(np.abs(np.subtract.outer(range(6), range(6))))),
        {},
        "a.csv, line 1: .*data.header",
    ),
    "a triangle without its diagonal": (
        dict.fromkeys(["a.csv", "b.csv"], "3,,,,,\n1,0,,,,\n0,2,4,,,\n1,1,0,2,,\n0,0,0,1,5,\n"),
        {},
        "may or may not include the diagonal",
    ),
    "an unknown header above names": (
        {"a.csv": "who,p,q\ns,x,y\nt,y,z\n"},
        {"format": "long-table"},
        "line 1: .*data.header",
    ),
    "a header without target": (
        {"a.csv": "source,weight\np,1\n", "b.csv": "p,q\n"},
        {},
        "line 1: the header lacks",
    ),
    "which weight": (
        {"a.csv": "source,target,fa,length\n1,2,0.5,30\n"},
        {},
        "fa, length.*data.columns.weight",
    ),
    "thousands or a fraction": (
        {"a.txt": "1\t2\t1,250\n", "b.txt": GOOD},
        {},
        "line 1: 1,250 .*data.decimal",
    ),
    "a row of totals": (
        {"a.csv": "network,source,target,weight\ns,1,2,3\nt,1,3,4\nTotal,,,7\n"},
        {},
        "line 4",
    ),
    "a missing coordinate": (
        {"a.txt": GOOD, "n.csv": "node,x,y\n1,0,0\n2,,1\n"},
        {"nodes": "n.csv"},
        "line 3: a coordinate",
    ),
    "binary": ({"a.txt": GOOD, "b.txt": bytes(range(256))}, {}, "b.txt: this is not text"),
    "Git LFS": ({"a.txt": "version https://git-lfs.github.com/spec/v1\nsize 9\n"}, {}, "git lfs pull"),
    "complex": ({"a.npy": npy(np.ones((2, 5, 5), complex))}, {}, "not real numbers"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_message_names_place_and_remedy(case, tmp_path):
    files, keys, message = CASES[case]
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, files), **keys)


@pytest.mark.parametrize(
    "form",
    [
        *("npy", "npy stack", "npz stack", "sparse npz", "mat", "mat stack", "mat 7.3 stack", "rds array"),
        *("GraphML", "Matrix Market", "edges, xlsx", "matrix, gzipped"),
    ],
)
@pytest.mark.parametrize("share", [0.1, 0.7])
def test_a_truncated_file_of_any_kind_is_refused(form, share, tmp_path):
    keys = FORMS[form](tmp_path, random_weights(3, 8, seed=0))
    victim = sorted(tmp_path.iterdir())[0]
    victim.write_bytes(victim.read_bytes()[: int(share * victim.stat().st_size)])
    with pytest.raises(InputError, match=victim.name):
        read(tmp_path, **keys)


class Tripwire:
    """Unpickling this creates a file."""

    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


@pytest.mark.parametrize("name", ["all.npy", "all.npz", "all.pkl", "plain.npy", "all.zarr"])
def test_nothing_is_unpickled(name, tmp_path):
    wire = Tripwire(tmp_path / "tripped")
    objects = np.array([wire, wire], object)
    np.save(tmp_path / "all.npy", objects)
    np.savez(tmp_path / "all.npz", objects)
    metadata = {"shape": [2, 3, 3], "chunks": [2, 3, 3], "dtype": "<f8", "order": "C", "zarr_format": 2}
    metadata |= {"fill_value": 0, "compressor": None, "filters": [{"id": "pickle"}]}
    write(tmp_path, dict.fromkeys(["all.pkl", "plain.npy", "all.zarr/0.0.0"], pickle.dumps(wire)))
    write(tmp_path, {"all.zarr/.zarray": json.dumps(metadata)})
    with pytest.raises(InputError, match=name):
        read(tmp_path, networks=name)
    assert not (tmp_path / "tripped").exists()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((10**6, 5, 5), "1,000,000 networks are over the limit"),
        ((3, 10**7, 10**7), "10,000,000 nodes are over the limit"),
        ((3, 900_000, 900_000), "needs about .* GB of memory"),
    ],
)
def test_a_huge_array_is_refused_from_its_shape(shape, message, tmp_path):
    import zarr

    zarr.create_array(tmp_path / "all.zarr", shape=shape, chunks=(1, 5, 5), dtype="f8")
    with pytest.raises(InputError, match=message):
        read(tmp_path, networks="all.zarr")


def test_huge_sparse_matrices_are_refused_from_their_headers(tmp_path):
    banner = "%%MatrixMarket matrix coordinate real general\n"
    write(
        tmp_path, {"wide.mtx": f"{banner}{10**12} {10**12} 1\n1 2 1\n", "full.mtx": f"{banner}9 9 {10**13}\n"}
    )
    scipy.sparse.save_npz(tmp_path / "wide.npz", scipy.sparse.coo_array((10**12, 10**12)))
    for name, message in (("wide.mtx", "limit"), ("wide.npz", "limit"), ("full.mtx", "memory")):
        with pytest.raises(InputError, match=message):
            read(tmp_path, networks=name)


@pytest.mark.parametrize(
    "form", ["npz stack", "mat stack", "rds array", "long table", "matrix", "a sheet each"]
)
def test_what_would_not_fit_in_memory_is_refused(form, tmp_path, monkeypatch):
    keys = FORMS[form](tmp_path, random_weights(3, 30, seed=0))
    monkeypatch.setattr(limits, "machine_memory", lambda: 20_000)
    with pytest.raises(InputError, match="GB of memory"):
        read(tmp_path, **keys)
