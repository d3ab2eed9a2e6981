import errno
import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sensitivity
from sensitivity.results import storage
from sensitivity.results.csv_format import read_csv, write_csv
from sensitivity.results.folder import Folder
from tests.support import SMALL, csv_bytes, shipped, sir


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_what_is_saved_loads_back_exactly(tmp_path):
    results = sir(outputs={"R0": "R0", "=1+1": "peak(I)", "NA": "series(I)"}).run()
    loaded = sensitivity.load_results(results.save(tmp_path / "out", figures=False))
    assert loaded.tables.keys() == results.tables.keys() and loaded.warnings == results.warnings
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(loaded.table(name), table, check_exact=True, check_dtype=False)
    assert "\n'=1+1," in (tmp_path / "out" / "prcc.csv").read_text()


@given(
    st.text(st.sampled_from("=+-@' \",;1a\\β"), min_size=1).filter(str.strip), st.floats(allow_infinity=False)
)
def test_any_name_stays_text_and_comes_back_as_typed(tmp_path_factory, name, value):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    table = pd.DataFrame({name: [value], "words": [name]})
    write_csv(table, path)
    pd.testing.assert_frame_equal(read_csv(path, ["words"]), table, check_exact=True, check_dtype=False)
    cell = pd.read_csv(path, dtype=str, keep_default_na=False).words[0]
    assert cell.lstrip()[0] not in "=+-@" or set(cell[1:]) == {"1"}


def test_one_seed_gives_the_same_bytes_whatever_the_jobs(tmp_path):
    study = shipped("behaviour", outputs={"R0": "R0", "U": "endemic(U1)", "top": "peak(U1)"})
    for name, seed, jobs in (("one", 0, 1), ("three", 0, 3), ("other", 1, 1)):
        study.run(samples=3000, seed=seed, jobs=jobs, out=tmp_path / name, figures=False)
    assert csv_bytes(tmp_path / "one") == csv_bytes(tmp_path / "three") != csv_bytes(tmp_path / "other")


def test_a_folder_alone_is_enough_to_run_again(command, small):
    (small.parent / "k.csv").write_text("degree\n1\n2\n2\n")
    small.write_text(SMALL + 'mean_k = "beta*mean(k)"\n[groups.k]\nvalues = "k.csv"\n')
    command(
        "run",
        small,
        "--out",
        "first",
        "--set",
        "beta=0.7",
        "--seed",
        5,
        "--samples",
        99,
        "--methods",
        "prcc,morris",
        "--no-figures",
    )
    small.unlink()
    (small.parent / "k.csv").unlink()
    assert command("run", "first", "--out", "second", "--no-figures")[0] == 0
    assert csv_bytes(Path("first")) == csv_bytes(Path("second")) and "morris.csv" in csv_bytes(Path("second"))


def test_a_new_run_replaces_all_of_ours_and_nothing_else(command, small):
    command("run", small, "--out", "out", "--no-figures")
    for name in ("notes.txt", "tables/mine.tex"):
        Path("out", name).write_text("mine")
    record = json.loads(Path("out/run.json").read_text(encoding="utf-8"))
    Path("out/run.json").write_text(json.dumps(record | {"files": [*record["files"], "../small.toml"]}))
    assert command("run", small, "--out", "out", "--methods", "prcc", "--no-figures")[0] == 0
    assert not Path("out/sobol.csv").exists() and small.exists()
    assert Path("out/notes.txt").read_text() == Path("out/tables/mine.tex").read_text() == "mine"


def test_a_file_of_someone_elses_is_not_overwritten(command, small):
    Path("prcc.csv").write_text("mine")
    status, _, errors = command("run", small, "--out", ".", "--no-figures")
    assert status == 2 and "prcc.csv" in errors and Path("prcc.csv").read_text() == "mine"


def test_a_failed_run_and_a_full_disk_leave_the_earlier_results(command, small, monkeypatch):
    command("run", small, "--out", "out", "--no-figures")
    before = contents(Path("out"))
    Path("bad.toml").write_text(SMALL.partition("[outputs]")[0] + '[outputs]\ny = "log(-beta)"\n')
    assert command("run", "bad.toml", "--out", "out", "--no-figures")[0] == 1

    def full(table, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(storage, "write_csv", full)
    status, _, errors = command("run", small, "--out", "out", "--seed", 2, "--no-figures")
    assert status == 1 and "No space left" in errors
    assert contents(Path("out")) == before


def test_a_crash_while_moving_files_in_is_finished_by_the_next_reader(tmp_path, monkeypatch):
    old, new = (sir().run(seed=seed, methods=["prcc"]) for seed in (1, 2))
    old.save(tmp_path / "out", figures=False)
    replace = Path.replace

    def crash(source, target):
        if source.name == "samples.csv":
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", crash)
        new.save(tmp_path / "out", figures=False)
    assert not (tmp_path / "out" / "run.json").exists()
    loaded = sensitivity.load_results(tmp_path / "out")
    assert loaded.samples.equals(new.samples) and loaded.prcc.prcc.equals(new.prcc.prcc)


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def no_locks(request, monkeypatch):
    def refuse(*_):
        code = getattr(errno, request.param)
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)


def test_a_run_completes_on_a_disk_without_locks(no_locks, command, small):
    assert command("run", small, "--out", "out", "--methods", "prcc", "--no-figures")[0] == 0
    assert len(sensitivity.load_results("out").prcc) == 4
    assert sorted(path.name for path in Path().iterdir()) == ["out", "small.toml"]


def test_without_locks_a_live_run_keeps_others_out_and_a_dead_one_does_not(no_locks, tmp_path, capsys):
    folder = Folder(tmp_path / "out")
    with folder.locked(), pytest.raises(sensitivity.RunError, match="Another run"), folder.locked():
        pass
    dead = int(subprocess.check_output([sys.executable, "-Sc", "import os; print(os.getpid())"]))
    for owner in ("", f"{dead} {platform.node()}", f"{os.getpid()} elsewhere"):
        folder.work.mkdir()
        (folder.work / "owner").write_text(owner)
        with folder.locked():
            assert ("another machine" in capsys.readouterr().err) == owner.endswith("elsewhere")


@pytest.fixture
def format_1(tmp_path):
    """Written by the first release. Never regenerate it: every later release must open it as it is."""
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old")


def test_a_folder_of_format_1_opens_redraws_and_runs_again(format_1, command):
    old = sensitivity.load_results(format_1)
    assert {f"{name}.csv" for name in old.tables} == set(csv_bytes(format_1))
    assert old.uncertainty.baseline.tolist() == pytest.approx([2.5, 0.6]) and old.checks.verdict.tolist() == [
        "agrees"
    ]
    assert command("plot", format_1, "--formats", "png")[0] == 0
    assert {"prcc_R0.png", "prcc_over_time_I_t.png", "critical.png"} <= {
        path.name for path in (format_1 / "figures").iterdir()
    }
    again = sensitivity.load(format_1).run()
    assert again.prcc.prcc.tolist() == pytest.approx(old.prcc.prcc.tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("run.json", '"format": 1', '"format": 2', "later release"),
        ("run.json", "{", "", "damaged"),
        ("prcc.csv", ",", ";", "damaged"),
    ],
)
def test_a_damaged_or_newer_folder_is_a_message(format_1, command, name, old, new, cause):
    (format_1 / name).write_text(
        (format_1 / name).read_text(encoding="utf-8").replace(old, new), encoding="utf-8"
    )
    status, _, errors = command("plot", format_1)
    assert status == 2 and name in errors and cause in errors
