import ast
import re
import subprocess
import sys

import pytest

import sensitivity
from tests.support import ROOT

ORDER = [
    "errors",
    "model",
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


def imported_stages(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            whole = [
                *(package[: len(package) - node.level + 1] if node.level else ()),
                *filter(None, (node.module or "").split(".")),
            ]
            for name in node.names:
                if whole[0] == "sensitivity" and name.name != "__version__":
                    yield [*whole, name.name][1]


def test_each_stage_imports_only_from_those_before_it():
    for path in SOURCES:
        stage = path.relative_to(ROOT).parts[1].removesuffix(".py")
        assert all(ORDER.index(other) <= ORDER.index(stage) for other in imported_stages(path)), path


def test_the_report_needs_no_model_run():
    for path in (ROOT / "sensitivity" / "report").rglob("*.py"):
        assert "evaluate" not in set(imported_stages(path)), path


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
    script = "import sys; from sensitivity.cli.arguments import parser; parser().format_help(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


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
