"""Real processes, killed at real moments. Nothing here is timed."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
import tomli_w

import sensitivity
from tests.support import ROOT, csv_bytes, tables_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
OUR_COPY = os.environ | {"PYTHONPATH": str(ROOT)}  # for processes that start in another folder


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A study of some seconds, and the tables of an unbroken run."""
    path = tmp_path_factory.mktemp("long") / "long.toml"
    tables = tables_of("behaviour") | {"outputs": {"y": "at(U1, 5)"}, "time": {"end": 50, "max_step": 0.02}}
    tables["sampling"] |= {"samples": 20_000, "methods": ["tornado"]}
    path.write_text(tomli_w.dumps(tables))
    sensitivity.load(path).run(out=path.parent / "whole", figures=False)
    return path, csv_bytes(path.parent / "whole")


@contextmanager
def process(*arguments, **options):
    child = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], start_new_session=True, text=True, **options
    )
    with child:
        try:
            yield child
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)


def wait_for(condition, child):
    deadline = time.monotonic() + 300
    while not condition():
        assert child.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def under_way(path, out, *options):
    with process(
        "sensitivity", "run", path, "--out", out, *options, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as child:
        wait_for(lambda: len(list(out.parent.glob(f".{out.name}.work/batches/*.npz"))) > 2, child)
        yield child


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_broken_run_resumes_to_the_same_bytes(study, command, tmp_path, blow):
    path, whole = study
    with under_way(path, tmp_path / "out", "--jobs", 1 + (blow == signal.SIGINT)) as child:
        assert "Another run" in command("run", path, "--out", "out")[2]
        os.killpg(child.pid, blow)
        assert "Traceback" not in child.communicate()[1]
    assert not (tmp_path / "out").exists()
    status, _, errors = command("run", path, "--out", "out", "--no-figures")
    assert status == 0 and "Resumed" in errors
    assert csv_bytes(tmp_path / "out") == whole
    assert [entry.name for entry in tmp_path.iterdir()] == ["out"]


def test_a_run_that_finds_no_room_for_its_tables_resumes(study, command, tmp_path):
    def small_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    arguments = ("run", study[0], "--out", tmp_path / "out", "--no-figures", "--jobs", 1)
    with process("sensitivity", *arguments, preexec_fn=small_disk, stderr=subprocess.PIPE) as child:
        assert "Earlier results are as they were" in child.communicate()[1] and child.returncode == 1
    assert "Resumed" in command(*arguments)[2] and csv_bytes(tmp_path / "out") == study[1]


def test_a_changed_study_reuses_nothing(study, command, tmp_path):
    with under_way(study[0], tmp_path / "out", "--jobs", 1):
        pass
    (tmp_path / "changed.toml").write_text(study[0].read_text().replace("a - b*m", "a - 2*b*m"))
    status, _, errors = command("run", "changed.toml", "--out", "out", "--no-figures")
    assert status == 0 and "Resumed" not in errors


@contextmanager
def local_cluster(folder, **settings):
    """The address of a new scheduler, and a function that starts a worker for it."""
    quiet = {"stderr": subprocess.DEVNULL, "cwd": folder, "env": OUR_COPY | settings}
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            process("distributed.cli.dask_scheduler", "--port", 0, *common, **quiet)
        )
        note = folder / "scheduler.json"
        wait_for(lambda: note.exists() and note.read_text().endswith("}"), scheduler)
        address = json.loads(note.read_text())["address"]
        worker = ("distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *common)
        yield address, lambda: stack.enter_context(process(*worker, **quiet))


def test_a_cluster_that_loses_a_worker_gives_the_local_tables(study, tmp_path):
    path, whole = study
    with local_cluster(tmp_path) as (address, start_worker):
        doomed = start_worker()
        with under_way(path, tmp_path / "out", "--scheduler", address, "--no-figures") as child:
            start_worker()
            doomed.kill()
            errors = child.communicate()[1]
            assert child.returncode == 0, errors
    assert csv_bytes(tmp_path / "out") == whole


def test_a_task_that_the_cluster_gives_up_on_is_a_message(tmp_path):
    # In a process of its own, so that a hang fails the test.
    (tmp_path / "fatal.py").write_text(
        "import os, sys, sensitivity\n"
        "def model(a, home=os.getpid()):\n"
        "    return a if os.getpid() == home else os._exit(1)\n"
        "sensitivity.Study.from_function(model, {'a': (0, 1)}).run(scheduler=sys.argv[1])\n"
    )
    with local_cluster(tmp_path, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0") as (
        address,
        start_worker,
    ):
        start_worker()
        with process("fatal", address, cwd=tmp_path, env=OUR_COPY, stderr=subprocess.PIPE) as child:
            assert "RunError: The cluster stopped working" in child.communicate(timeout=120)[1]


def test_a_dead_worker_process_is_a_message():
    def model(a, home=os.getpid()):  # noqa: B008
        return a if os.getpid() == home else os._exit(1)

    with pytest.raises(sensitivity.RunError, match="worker process died"):
        sensitivity.Study.from_function(model, {"a": (0, 1)}).run(jobs=2)


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(
        ROOT / "sensitivity", tmp_path / "sensitivity", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Files where the folders would go stop even root.
    (tmp_path / "sensitivity/solvers/kernels/__pycache__").touch()
    (tmp_path / "home").touch()
    script = (
        "import numpy as np; from sensitivity.solvers.program import Program; from sensitivity.model.parser import parse\n"
        "program = Program(['x'], {'f': {0: parse('x*x')}})\n"
        "print(program.run('f', np.array([[3.0]]), program.constants({}, 1), 1)[0, 0])"
    )
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    assert (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | nowhere, text=True
        )
        == "9.0\n"
    )
