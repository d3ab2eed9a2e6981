import errno
import importlib.util
import os
import sys
import tempfile

import numba
import pytest
from numba.core import caching

from sensitivity.solvers.kernels import disk_cache


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Gives a small kernel as a new process would find it, with its cache in `tmp_path`."""
    source = tmp_path / "doubling.py"
    source.write_text(
        "from sensitivity.solvers.kernels.jit import kernel\n@kernel\ndef twice(x):\n    return 2*x\n"
    )
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    disk_cache._say_once.cache_clear()

    def start():
        spec = importlib.util.spec_from_file_location("doubling", source)
        monkeypatch.setitem(sys.modules, "doubling", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["doubling"])
        return sys.modules["doubling"].twice

    return start


def was_loaded(twice, x=1.5):
    assert twice(x) == 2 * x
    return bool(twice.stats.cache_hits)


def flipped(data):
    """Still a sound pickle, but of other machine code."""
    place = data.index(b"\x7fELF") + 100 if b"\x7fELF" in data else len(data) // 2
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: bytes(len(data))),
        ("nbc", flipped),
    ],
)
def test_a_damaged_cache_is_rebuilt(started, tmp_path, suffix, damage):
    assert not was_loaded(started())
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not was_loaded(started())
    assert was_loaded(started())


def test_code_for_other_arguments_is_not_used(started, tmp_path):
    twice = started()
    twice(1), twice(1.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert not was_loaded(started())


def full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_disk_that_fills_is_told_of_once_and_the_run_goes_on(started, monkeypatch, capsys):
    monkeypatch.setattr(os, "replace", full)
    assert not was_loaded(started()) and not was_loaded(started())
    assert capsys.readouterr().err.count("could not be kept (No space left on device)") == 1


def test_a_disk_that_is_full_from_the_start_only_loses_speed(started, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    assert not was_loaded(started())


def test_a_numba_whose_cache_has_changed_only_loses_speed(started, monkeypatch):
    disk_cache._cache_class.cache_clear()
    monkeypatch.delattr(caching, "CompileResultCacheImpl")
    assert not was_loaded(started())
