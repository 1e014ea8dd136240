import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ROOT, python

import exitkit
from exitkit import Link
from exitkit._analysis.transfer import cache, demodulator
from exitkit._link.system import System
from exitkit._simulation.randomness import Purpose
from exitkit._simulation.run import Run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, which also forgets everything between calls, as a new process does."""
    monkeypatch.setenv("EXITKIT_CACHE", str(tmp_path / "tables"))
    monkeypatch.setattr(cache, "_in_memory", {})
    monkeypatch.setattr(cache, "_MOST_IN_MEMORY", 0)
    return tmp_path / "tables"


def anew(key, value):
    cache._in_memory.clear()
    return cache.cached(key, lambda: np.full(1000, value))[0]


def test_a_second_run_measures_nothing_and_gives_the_same(folder, monkeypatch, simulated):
    link = Link(modulation="qpsk", precoder="none", i_out=2)
    first = exitkit.threshold(link).table
    simulated.clear()
    assert exitkit.threshold(link).table.equals(first)
    assert {experiment.purpose for experiment, _ in simulated} == {Purpose.CHECK}  # Real frames.
    monkeypatch.setenv("EXITKIT_CACHE", "off")
    assert exitkit.threshold(link).table.equals(first)


def test_whatever_a_table_depends_on_is_in_its_key(folder, monkeypatch):
    def table(seed=0, **options):
        system = System(Link(**{"demod": "trellis", "memory": 1} | options))
        with Run(seed) as pool:
            return demodulator.DemodulatorModel(system, pool, rough=True).at(0).average.tobytes()

    changes = [{}, {"seed": 1}, {"alpha": 0.7}, {"memory": 2}, {"noise_offset": 1}, {"outer": None}]
    assert len({table(**one) for one in changes}) == len(changes)
    assert anew("key", 1) == 1
    monkeypatch.setattr(cache, "_machinery", lambda: ["another version"])
    assert anew("key", 2) == 2


@pytest.mark.parametrize("harm", [lambda x: b"", lambda x: x[:-3], lambda x: x[:-1] + b"!"])
def test_a_damaged_table_is_measured_again(folder, harm):
    assert (anew("key", 1), anew("key", 2)) == (1, 1)
    (path,) = folder.iterdir()
    path.write_bytes(harm(path.read_bytes()))
    assert (anew("key", 3), anew("key", 4)) == (3, 3)


def test_a_folder_that_cannot_be_written_does_no_harm(folder):
    folder.write_text("A file is in the way.")
    assert (anew("key", 1), anew("key", 2)) == (1, 2)


def test_the_tables_that_were_used_last_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 30_000)
    folder.mkdir()
    (folder / "notes.txt").write_text("Not ours.")
    for key in range(8):
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
        assert (anew(key, key), anew(0, -1)) == (key, 0)
    assert len(list(folder.glob("*.table"))) == 3 and (folder / "notes.txt").exists()


@pytest.mark.slow
def test_runs_that_share_a_full_cache_get_whole_tables(folder):
    code = """
import numpy as np
from exitkit._analysis.transfer import cache
cache.MOST_BYTES, cache._MOST_IN_MEMORY = 500_000, 0
keys = np.random.default_rng(0).integers(9, size=500).tolist()
print(all((cache.cached(k, lambda: np.full(10**4, k)) == np.full(10**4, k)).all() for k in keys))
"""
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(python, [code] * 2)) == ["True"] * 2


@pytest.mark.slow
def test_a_prediction_imports_no_more_than_it_needs():
    exitkit.threshold(Link(), seed=77)
    code = "import sys, exitkit; exitkit.threshold(exitkit.Link(), seed=77); print(*sys.modules)"
    assert not {"matplotlib", "scipy.optimize", "scipy.interpolate"} & set(python(code).split())


@pytest.mark.parametrize("name", ["results.table", "0" * 64 + ".table", "draft-1.table"])
def test_only_the_caches_own_files_are_deleted(name, folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 10_000)
    folder.mkdir()
    for size in (5000, 50_000):
        (folder / name).write_bytes(bytes(size))
        os.utime(folder / name, (0, 0))
        assert [anew((size, key), key) for key in range(3)] == [0, 1, 2]
        assert (folder / name).read_bytes() == bytes(size)


@pytest.mark.parametrize(
    "edited", ["exitkit/_analysis/transfer/decoders.py", "ftns_blocks/_types.py"]
)
def test_a_process_whose_sources_have_changed_keeps_no_table(edited, tmp_path):
    for package in ("exitkit", "ftns_blocks"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__py*"))
    code = f"""
import time, numpy as np
from exitkit._analysis.transfer import cache
from exitkit._simulation import sampler
cache.cached("before", lambda: np.ones(1))
time.sleep(0.02)
open({edited!r}, "a").write("# edited")
cache.cached("after", lambda: np.ones(1))
"""
    python(code, cwd=tmp_path, EXITKIT_CACHE=tmp_path / "tables")
    assert len(list((tmp_path / "tables").iterdir())) == 1


@pytest.mark.parametrize("chosen", [None, "~/tables", "~nobody9/tables"])
def test_without_a_home_folder_there_is_no_cache(chosen, monkeypatch):
    def no_user(_):
        raise KeyError

    for name in ("HOME", "XDG_CACHE_HOME", "EXITKIT_CACHE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", no_user)
    if chosen:
        monkeypatch.setenv("EXITKIT_CACHE", chosen)
    assert cache.folder() is None
    assert anew("homeless", 1) == 1
