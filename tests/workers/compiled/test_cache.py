import numba
import pytest

from netcohort_workers.compiled import cache, internals
from netcohort_workers.compiled.jit import compiled


def triple(value):
    return 3 * value


def loads_from_the_cache():
    dispatcher = compiled(triple)
    assert dispatcher(14) == 42
    return bool(dispatcher.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_cache_folder", lambda stage: tmp_path)
    monkeypatch.setattr(triple, "__module__", "netcohort_workers.compiled.jit")
    return tmp_path


def zero_the_middle(data):
    """As a power cut leaves a block. This still unpickles, and would be run as machine code."""
    third = len(data) // 3
    return data[:third] + bytes(third) + data[2 * third :]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "seal"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], zero_the_middle])
def test_a_damaged_cache_is_rebuilt(folder, pattern, damage):
    assert not loads_from_the_cache()
    [file] = folder.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [loads_from_the_cache(), loads_from_the_cache()] == [False, True]


def test_numba_still_has_the_private_names_that_make_runs_fast(folder):
    """`Dispatcher._cache`, `FunctionCache._load_overload` and the option `_nrt`."""
    assert internals.attach_sealed_cache(numba.njit(triple), triple)
    assert internals.uncounted_references() == {"_nrt": False}
    assert "pipeline_class" in internals.deferred_machine_code()


def test_without_them_numbas_own_cache_is_used(folder, monkeypatch):
    monkeypatch.setattr("numba.core.caching.FunctionCache", object)
    assert not internals.attach_sealed_cache(numba.njit(triple), triple)
    assert [loads_from_the_cache(), loads_from_the_cache()] == [False, True]
    [index] = folder.rglob("*.nbi")
    index.write_bytes(b"")
    assert [loads_from_the_cache(), loads_from_the_cache()] == [False, True]
