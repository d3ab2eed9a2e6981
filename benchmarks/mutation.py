"""How many of a seeded sample of small faults the tests catch. Needs Linux or macOS.

python -m benchmarks.mutation --work DIR

The package is copied into DIR once, and the tests each time. A survey first finds which tests reach each mutant.
Each mutant then meets those, the likeliest first, for a limited time. Run the command again to resume, or to try
the survivors against new tests. Whether a survivor changes behaviour has to be judged by reading it.
"""

import argparse
import builtins
import gc
import hashlib
import json
import os
import resource
import shutil
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import pytest

from .mutants import ROOMS, Mutant, has_kernels, importers, rewrite_on_import, sample, with_fault, with_probes

ROOT = Path(__file__).parents[1]
FOLDERS = [*ROOMS, "audit", "diagnostics", "methods", "random_models", "study", "studies"]
_LIBRARIES = (
    "pandas sympy scipy.stats scipy.integrate scipy.optimize scipy.sparse.csgraph joblib hypothesis.strategies"
    " SALib.analyze.sobol matplotlib.figure"
)
_PYTEST = ["-q", "--tb=line", "-p", "no:cacheprovider", "-p", "no:xdist"]
_COMPILING_SECONDS = 40


@dataclass
class Test:
    name: str
    seconds: float  # of the processor, so that a busy machine changes no verdict
    reaches: list[str]


@dataclass
class Trial:
    caught_by: str = ""
    passed: list[str] = field(default_factory=list)


def in_child(work: Path, cache: Path, task: Callable[[], object]) -> None:
    """A fork has the libraries already, and imports the package afresh. A crash or a hang ends only the fork."""
    sys.stdout.flush()
    child = os.fork()
    if child:
        try:
            os.waitpid(child, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # with any workers that its tests left behind
        return
    try:
        os.setpgid(0, 0)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
        log = os.open(work / "last.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1)
        os.dup2(log, 2)
        os.chdir(work / "tree")
        sys.path.insert(0, os.getcwd())
        os.environ["PYTHONPATH"] = os.getcwd()
        os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = str(cache)
        task()
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(0)


class Survey:
    """A plugin of pytest's that notes what each passing test costs and reaches."""

    def __init__(self, reached: set[str]) -> None:
        self.tests: list[Test] = []
        self._reached = reached
        self._fixtures: dict[str, Test] = {}

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Iterator[None]:
        start = time.process_time()
        self._reached.clear()
        value = yield
        name = fixturedef.argname
        self._fixtures[name] = Test(name, time.process_time() - start, list(self._reached))
        return value

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: Any) -> Iterator[None]:
        start = time.process_time()
        self._reached.clear()
        yield
        fixtures = [self._fixtures[name] for name in item.fixturenames if name in self._fixtures]
        seconds = time.process_time() - start + sum(fixture.seconds for fixture in fixtures)
        reaches = self._reached.union(*(fixture.reaches for fixture in fixtures))
        self.tests.append(Test(item.nodeid, seconds, sorted(reaches)))


def _noting(kernel: Callable[..., Any], names: list[str], reached: set[str]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        reached.update(names)
        return kernel(*arguments)

    return call


def survey(file: Path, mutants: list[Mutant], result: Path) -> None:
    """Compiled code takes no probes: a call of a kernel reaches every mutant in the files that it is built of."""
    tree, reached = Path.cwd(), set[str]()
    builtins.REACHED = reached
    compiled = [mutant for mutant in mutants if has_kernels(tree / mutant.file)]
    rewrite_on_import(
        {tree / mutant.file for mutant in mutants if mutant not in compiled},
        lambda module, path: with_probes(module, path.relative_to(tree).as_posix(), mutants),
    )
    users = {mutant.name: importers(tree / mutant.file) for mutant in compiled}
    for path in set().union(*users.values()):
        module = import_module(".".join(path.relative_to(tree).with_suffix("").parts))
        names = [name for name, paths in users.items() if path in paths]
        for name, value in list(vars(module).items()):
            if numba.extending.is_jitted(value) and value.targetoptions.get("nogil"):
                setattr(module, name, _noting(value, names, reached))
    plugin = Survey(reached)
    pytest.main([*_PYTEST, str(file)], plugins=[plugin])
    result.write_text(json.dumps([asdict(test) for test in plugin.tests]))


def surveyed(work: Path, files: list[Path], mutants: list[Mutant]) -> list[Test]:
    tests = []
    for file in files:
        key = hashlib.sha256(file.read_bytes() + repr(mutants).encode()).hexdigest()[:12]
        result = work / "survey" / f"{file.stem}-{key}.json"
        if not result.exists():
            print(f"Surveying {file.name}")
            in_child(work, work / "cache", partial(survey, file, mutants, result))
        tests += [Test(**test) for test in json.loads(result.read_text())]
    return tests


def likeliest(mutant: Mutant, tests: list[Test], trials: dict[str, Trial], seconds: float) -> list[Test]:
    """First the quick tests, those that caught a neighbour, and a few from each file before the rest."""
    trial = trials[mutant.name]
    neighbours = Counter(other.caught_by for name, other in trials.items() if name.startswith(mutant.file))
    cases, cost = Counter[str](), {}
    reaching = [test for test in tests if mutant.name in test.reaches and test.name not in trial.passed]
    for test in sorted(reaching, key=lambda test: test.seconds):
        function = test.name.partition("[")[0]
        file = function.partition("::")[0]
        cases.update([function, file])
        repetition = (cases[function] * cases[file]) ** 0.5
        cost[test.name] = (test.seconds + 0.05) * repetition / (1 + 5 * neighbours[test.name])
    chosen = []
    for test in sorted(reaching, key=lambda test: cost[test.name]):
        if test.seconds <= seconds:
            chosen.append(test)
            seconds -= test.seconds
    return chosen


class Attempt:
    """A plugin of pytest's that runs the given tests in order, and keeps on disk the one that has not passed."""

    def __init__(self, tests: list[Test], progress: Path, grace: float) -> None:
        self._seconds = {test.name: test.seconds for test in tests}
        self._progress, self._grace = progress, grace

    def start(self, name: str) -> None:
        self._progress.write_text(name)
        limit = self._grace + 5 * self._seconds.get(name, 0)
        signal.setitimer(signal.ITIMER_PROF, limit)  # unhandled, these signals end even compiled code
        signal.setitimer(signal.ITIMER_REAL, 30 * limit)

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self._seconds if name in by_name]

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.start(nodeid)


def attempt(mutant: Mutant, tests: list[Test], progress: Path) -> None:
    path = Path.cwd() / mutant.file
    plugin = Attempt(tests, progress, _COMPILING_SECONDS if has_kernels(path) else 10)
    plugin.start("importing")
    rewrite_on_import({path}, lambda module, _: with_fault(module, mutant))
    files = sorted({test.name.partition("::")[0] for test in tests})
    if pytest.main([*_PYTEST, "-x", *files], plugins=[plugin]) == pytest.ExitCode.OK:
        progress.write_text("")


def first_to_fail(work: Path, mutant: Mutant, tests: list[Test]) -> str:
    """Empty if all pass. The mutant has a cache of its own, without the kernels that hold its code."""
    cache, progress = work / "mutant cache", work / "progress"
    shutil.rmtree(cache, ignore_errors=True)
    path = work / "tree" / mutant.file
    stale = [f"{user.stem}.*" for user in importers(path)] if has_kernels(path) else []
    shutil.copytree(work / "cache", cache, ignore=shutil.ignore_patterns(*stale))
    progress.unlink(missing_ok=True)
    in_child(work, cache, partial(attempt, mutant, tests, progress))
    return progress.read_text()


def prepare(work: Path) -> None:
    tree = work / "tree"
    for name in ("survey", "cache", "tree"):
        (work / name).mkdir(parents=True, exist_ok=True)
    if not (tree / "sensitivity").exists():
        shutil.copytree(ROOT / "sensitivity", tree / "sensitivity")
    for name in ("tests", "studies", "docs"):
        shutil.copytree(ROOT / name, tree / name, dirs_exist_ok=True)
    shutil.copy(ROOT / "pyproject.toml", tree)
    for library in _LIBRARIES.split():
        import_module(library)


def warm_up() -> None:
    """After the survey, which has cached optimised kernels. A mutant's kernel compiles in half the time without."""
    os.environ["NUMBA_OPT"] = "0"
    numba.core.config.reload_config()
    numba.njit(lambda x: x + 1)(1)  # numba sets itself up at its first compilation
    gc.freeze()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--work", type=Path, default=ROOT / "build" / "mutation")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=30, help="of tests for each mutant")
    parser.add_argument("--tests", nargs="+", help="folders or files under tests/")
    parser.add_argument("--only", nargs="+", help="mutants, as they are printed")
    options = parser.parse_args()
    work = options.work.resolve()
    prepare(work)
    mutants = sample(work / "tree", options.count, options.seed)
    places = [work / "tree" / "tests" / name for name in options.tests or FOLDERS]
    files = [file for place in places for file in ([place] if place.is_file() else place.glob("test_*.py"))]
    tests = surveyed(work, sorted(files), mutants)
    warm_up()
    if options.only:
        mutants = [mutant for mutant in mutants if mutant.name.endswith(tuple(options.only))]

    record = work / "trials.json"
    saved = json.loads(record.read_text()) if record.exists() else {}
    trials = {name: Trial(**trial) for name, trial in saved.items()}
    for mutant in mutants:
        trial = trials.setdefault(mutant.name, Trial())
        spent = sum(test.seconds for test in tests if test.name in trial.passed)
        chosen = [] if trial.caught_by else likeliest(mutant, tests, trials, options.seconds - spent)
        if chosen:
            trial.caught_by = first_to_fail(work, mutant, chosen)
            if not trial.caught_by:
                trial.passed += [test.name for test in chosen]
            record.with_suffix(".new").write_text(json.dumps({k: asdict(v) for k, v in trials.items()}))
            record.with_suffix(".new").replace(record)
        if not trial.caught_by:
            reaching = [test for test in tests if mutant.name in test.reaches]
            met = sum(test.name in trial.passed for test in reaching)
            print(
                f"{mutant.name}, line {mutant.line}, survives {met} of the {len(reaching)} tests that reach it"
            )
            print(f"    - {mutant.before}\n    + {mutant.after}")
    print(f"{sum(bool(trials[mutant.name].caught_by) for mutant in mutants)} of {len(mutants)} are caught.")


if __name__ == "__main__":
    main()
