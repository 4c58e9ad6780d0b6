import itertools

from hypothesis import given
from hypothesis import strategies as st

from netcohort.batch.changes import changes_table, compare

clusterings = st.dictionaries(st.sampled_from("abcdefghij"), st.integers(1, 4), min_size=1)


@given(clusterings, clusterings)
def test_no_other_numbering_moves_fewer_networks(before, found):
    changes = compare({"clusters": before, "highest_cluster": 4}, found)
    common = before.keys() & found.keys()
    fewest = min(
        sum(numbers[found[name] - 1] != before[name] for name in common)
        for numbers in itertools.permutations(range(1, 5))
    )
    assert len(changes["moved"]) == fewest
    pairs = {(found[name], changes["clusters"][name]) for name in found}
    assert len(pairs) == len(set(found.values())) == len(set(changes["clusters"].values()))


def test_the_number_of_a_vanished_cluster_is_not_used_again():
    first = compare(None, {"a": 1, "b": 1, "c": 2})
    assert first["clusters"] == {"a": 1, "b": 1, "c": 2}
    second = compare(first, {"a": 1, "b": 1})
    assert second["vanished_clusters"] == [2]
    third = compare(second, {"a": 2, "b": 2, "x": 1, "y": 1, "z": 1})
    assert third["clusters"] == {"a": 1, "b": 1, "x": 3, "y": 3, "z": 3}


def test_with_nothing_in_common_there_is_no_ari():
    changes = compare(compare(None, {"a": 1, "b": 2}), {"c": 1, "d": 1})
    assert (changes["ari"], changes["new_clusters"]) == (None, [3])


def test_a_name_stays_text_in_a_spreadsheet():
    assert changes_table({}, {"=1+1": 1}, {"=1+1": 1}).splitlines()[1] == b"'=1+1,1,,added,1"
