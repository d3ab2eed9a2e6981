import ast
import graphlib
import inspect
import re
import subprocess
import sys

import pytest

import sensitivity
from tests.support import ROOT

ORDER = [
    "errors",
    "model",
    "algebra",
    "design",
    "solvers",
    "evaluate",
    "execute",
    "estimate",
    "results",
    "diagnostics",
    "readers",
    "importers",
    "study",
    "simulate",
    "audit",
    "outside",
    "report",
    "methods",
    "pipeline",
    "api",
    "plot",
    "cli",
]
SOURCES = sorted(
    path
    for path in (ROOT / "sensitivity").rglob("*.py")
    if path.parent.name != "sensitivity" or path.stem in ORDER
)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in SOURCES}


def imported_modules(path, *, for_types_too=True):
    """Those of the package, wherever in the file they are imported."""
    package = path.relative_to(ROOT).parts[:-1]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    if not for_types_too:
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else ()
            source = ".".join([*above, node.module] if node.module else above)
            for name in node.names:
                module = f"{source}.{name.name}" if f"{source}.{name.name}" in MODULES else source
                if module in MODULES:
                    yield module


def imported_stages(path):
    return {module.split(".")[1] for module in imported_modules(path)}


def modules_loaded_by(script):
    found = subprocess.check_output(
        [sys.executable, "-c", f"import sys\n{script}\nprint(*sys.modules)"], text=True
    )
    return set(found.split())


def test_each_stage_imports_only_from_those_before_it():
    for path in SOURCES:
        stage = path.relative_to(ROOT).parts[1].removesuffix(".py")
        assert all(ORDER.index(other) <= ORDER.index(stage) for other in imported_stages(path)), path


def test_no_modules_import_each_other():
    graph = {
        name: set(imported_modules(path, for_types_too=False)) - {name} for name, path in MODULES.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("room", ["study", "report", "estimate"])
def test_what_needs_no_model_run_cannot_start_one(room):
    for path in (ROOT / "sensitivity" / room).rglob("*.py"):
        assert not imported_stages(path) & {"solvers", "evaluate", "execute", "simulate"}, path


def test_the_architecture_page_has_the_rooms_in_order_and_names_real_files():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rooms = page[page.index("| Room |") : page.index("## The types")]
    assert re.findall(r"`([a-z]+)`(?=[^|\n]*\|[^|\n]*\|$)", rooms, re.MULTILINE) == ORDER[1:]
    for name in re.findall(r"`((?:\w+/)+\w+\.py)`", page):
        assert (ROOT / name).exists() or (ROOT / "sensitivity" / name).exists() or "spearman" in name, name


@pytest.mark.parametrize(
    "forbidden",
    [
        r"(?<![\w.])(eval|exec|compile)\(",
        "sympify|parse_expr|lambdify",
        r"subprocess|os\.system",
        "(?i:heroin|malaria)",
    ],
)
def test_the_engine_runs_no_text_and_knows_no_disease(forbidden):
    assert not [path for path in SOURCES if re.search(forbidden, path.read_text(encoding="utf-8"))]


def test_help_imports_no_heavy_library():
    assert "numpy" not in modules_loaded_by(
        "from sensitivity.cli.arguments import parser; parser().format_help()"
    )


def test_tables_of_runs_need_neither_the_compiler_nor_matplotlib(tmp_path):
    script = f"""
import numpy, pandas, sensitivity
runs = pandas.DataFrame(numpy.random.default_rng(0).random((50, 3)), columns=list("aby"))
sensitivity.analyze(runs, inputs=["a", "b"]).save({str(tmp_path / "out")!r}, figures=False)
"""
    assert not modules_loaded_by(script) & {"numba", "flint", "matplotlib"}


def public_objects():
    found = [getattr(sensitivity, name) for name in sensitivity.__all__]
    found += [getattr(sensitivity.plot, name) for name in sensitivity.plot.__all__]
    for owner in (sensitivity.Study, sensitivity.Results):
        found += [getattr(owner, name) for name in dir(owner) if not name.startswith("_")]
    return found


def test_help_describes_every_public_name_and_each_of_its_arguments():
    assert (ROOT / "sensitivity" / "py.typed").exists()
    for public in public_objects():
        assert len(public.__doc__) > 40, public
        if callable(public) and public is not sensitivity.RunError:
            for argument in inspect.signature(public).parameters.keys() - {"self"}:
                assert re.search(rf"^ +\**{argument}: \S", public.__doc__, re.MULTILINE), (public, argument)


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    methods = [
        name for owner in (sensitivity.Study, sensitivity.Results) for name in dir(owner) if name[0] != "_"
    ]
    assert all(getattr(sensitivity, name) for name in sensitivity.__all__)
    assert not [
        name
        for name in [*sensitivity.__all__, *sensitivity.plot.__all__, *methods]
        if not re.search(rf"[`.]{name}\b", manual)
    ]
