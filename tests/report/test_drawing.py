"""Drawing leans on private parts of Matplotlib and joblib. If those change, the figures must not."""

from concurrent.futures import Executor, Future

import joblib
import matplotlib
import pytest
from joblib.externals import loky
from matplotlib.mathtext import MathTextParser

from sensitivity.report.figures import label_cache
from sensitivity.report.figures.label_cache import labels_cached
from tests.support import of_function


def saved_figures(results, folder, *, cores):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joblib, "cpu_count", lambda: cores)
        results.save(folder, formats=["png", "pdf"], dpi=100)
    return {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}


@pytest.fixture(scope="module")
def results():
    study = of_function(lambda beta, mu1: beta / mu1, {"beta": (1, 2), "mu1": (1, 2)}, samples=50)
    return study.run(methods=["tornado"])


@pytest.fixture(scope="module")
def expected(results, tmp_path_factory):
    """Drawn by one process, with Matplotlib as it comes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(label_cache, "_KNOWN_VERSIONS", ())
        figures = saved_figures(results, tmp_path_factory.mktemp("expected"), cores=1)
    assert len(figures) == 4
    return figures


def test_workers_and_cached_labels_change_no_byte(results, expected, tmp_path):
    assert saved_figures(results, tmp_path / "out", cores=2) == expected


def test_a_label_is_typeset_once_for_all_parsers_of_a_kind():
    if not matplotlib.__version__.startswith(label_cache._KNOWN_VERSIONS):
        pytest.skip("labels are not cached with this version of Matplotlib")
    original = MathTextParser.parse
    with labels_cached():
        first, second, raster = (MathTextParser(kind).parse("$x_1$") for kind in ("path", "path", "agg"))
    assert first is second and type(raster) is not type(first)
    assert MathTextParser.parse is original


def test_an_unknown_version_of_matplotlib_is_left_alone(monkeypatch):
    monkeypatch.setattr(matplotlib, "__version__", "9.0.0")
    original = MathTextParser.parse
    with labels_cached():
        assert MathTextParser.parse is original


def test_a_parser_without_the_method_is_left_alone(monkeypatch):
    monkeypatch.delattr(MathTextParser, "parse")
    with labels_cached():
        assert not hasattr(MathTextParser, "parse")


def test_a_parser_with_other_arguments_draws_the_same(results, expected, tmp_path, monkeypatch):
    original = MathTextParser.parse

    def parse(parser, text, resolution=72, prop=None, **options):
        assert MathTextParser.parse is parse
        return original(parser, text, resolution, prop, **options)

    monkeypatch.setattr(MathTextParser, "parse", parse)
    monkeypatch.setattr(label_cache, "_typeset", {})
    assert saved_figures(results, tmp_path / "out", cores=1) == expected


class WithOtherArguments(Executor):
    def __init__(self, workers):
        pass


class FailingEveryTask(Executor):
    """Its shutdown is the standard one, without loky's extra argument."""

    def __init__(self, workers, **options):
        pass

    def submit(self, *task):
        future = Future()
        future.set_exception(OSError("no worker"))
        return future


@pytest.mark.parametrize("executor", [None, WithOtherArguments, FailingEveryTask])
def test_figures_are_drawn_although_loky_is_gone_or_changed(
    executor, results, expected, tmp_path, monkeypatch
):
    if executor is None:
        monkeypatch.delattr(loky, "ProcessPoolExecutor")
    else:
        monkeypatch.setattr(loky, "ProcessPoolExecutor", executor)
    assert saved_figures(results, tmp_path / "out", cores=2) == expected
