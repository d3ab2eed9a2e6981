import errno
import importlib.util
import os
import sys
import tempfile

import numba
import pytest
from numba.core import caching, serialize

from sensitivity.solvers.kernels import disk_cache, jit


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


def test_code_from_other_sources_is_not_used_even_under_the_same_file_name(started, tmp_path, monkeypatch):
    assert not was_loaded(started())
    files = set(tmp_path.rglob("*.nb?"))
    monkeypatch.setattr(jit, "_SOURCES", jit._SOURCES + " edited")  # only its start is in the name
    assert not was_loaded(started())
    assert set(tmp_path.rglob("*.nb?")) == files


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (caching, "CompileResultCacheImpl"),
        (caching, "FunctionCache"),
        (serialize, "dumps"),
    ],
)
def test_a_numba_without_a_private_part_of_its_cache_only_loses_speed(started, monkeypatch, owner, name):
    assert not was_loaded(started())
    disk_cache._cache_class.cache_clear()
    with monkeypatch.context() as patch:
        patch.delattr(owner, name)
        twice = started()
    assert not was_loaded(twice)


def renamed_rebuild(monkeypatch):
    """numba reads and writes through methods of other names, so that ours are never called."""
    methods = caching.CompileResultCacheImpl
    reduce, rebuild = methods.reduce, methods.rebuild

    def save(cache, signature, compiled):
        cache._cache_file.save(cache._index_key(signature, compiled.codegen), reduce(cache._impl, compiled))

    def load(cache, signature, context):
        saved = cache._cache_file.load(cache._index_key(signature, context.codegen()))
        return saved and rebuild(cache._impl, context, saved)

    monkeypatch.setattr(caching.Cache, "_save_overload", save)
    monkeypatch.setattr(caching.Cache, "_load_overload", load)
    for name in ("reduce", "rebuild"):
        monkeypatch.delattr(methods, name)
        monkeypatch.delattr(caching.CacheImpl, name)


def ignored_impl_class(monkeypatch):
    original = caching.Cache.__init__

    def init(cache, function):
        original(cache, function)
        cache._impl = caching.CompileResultCacheImpl(function)

    monkeypatch.setattr(caching.Cache, "__init__", init)


@pytest.mark.parametrize("change", [renamed_rebuild, ignored_impl_class])
def test_a_numba_that_would_skip_the_checksum_is_not_trusted_with_a_cache(started, monkeypatch, change):
    disk_cache._cache_class.cache_clear()
    change(monkeypatch)
    assert not was_loaded(started())
    assert not was_loaded(started())
