"""The commands and their flags. Nothing heavy is imported here, so that --help answers at once."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from .. import __version__
from ..methods import DEFAULT, NAMES

_STUDY = "a study file, or a results folder"
_LANGUAGES = "LaTeX, Markdown, MATLAB, R, Python, a notebook or SBML"
_MODEL = "the system to take, where a file holds several"
_Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _pair(text: str) -> tuple[str, str]:
    """From "name=value". The first character always belongs to the name, so the name is never empty."""
    name, sign, value = text[1:].partition("=")
    if not sign or not value.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form name=value')
    return (text[0] + name).strip(), value.strip()


def _whole(text: str) -> int:
    """From digits, which are read exactly, or from a form such as 1e4."""
    with suppress(ValueError):
        if text.isdigit():
            return int(text)
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f'"{text}" is not a whole number, like 10000')


def _samples(text: str) -> int | str:
    return text if text == "auto" else _whole(text)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="sensitivity",
        description="Sensitivity and uncertainty analysis of compartmental models, from their equations.",
        epilog="To begin: sensitivity new study.toml && sensitivity run study.toml",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"epi-sensitivity {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_run(commands)
    _add_describe(commands)
    _add_check(commands)
    _add_new(commands)
    _add_sample(commands)
    _add_analyze(commands)
    _add_plot(commands)
    return top


def _command(
    commands: _Commands, name: str, summary: str, metavar: str, path_help: str
) -> argparse.ArgumentParser:
    """A command, with the one path that each takes."""
    # An abbreviation that works today would stop working when a flag is added.
    own = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False)
    own.add_argument("path", type=Path, metavar=metavar, help=path_help)
    return own


def _add_run(commands: _Commands) -> None:
    add = _command(commands, "run", "run the whole analysis", "STUDY", _STUDY).add_argument
    add("--out", type=Path, metavar="DIR", help="the results folder (default: results/<study>)")
    add("--samples", type=_samples, metavar="N", help='rows of the Latin hypercube, or "auto"')
    add("--seed", type=_whole, metavar="S", help="of all randomness")
    add("--jobs", type=_whole, metavar="J", help="workers (default: every core); never changes a result")
    add(
        "--set",
        type=_pair,
        action="append",
        default=[],
        metavar="name=value",
        help="move a baseline; repeatable",
    )
    add("--ranges", type=Path, metavar="FILE", help="a table of ranges that replace the study's")
    add(
        "--methods",
        type=_words,
        metavar="A,B",
        help=f"from {', '.join(NAMES)} (default: {','.join(DEFAULT)})",
    )
    add("--no-figures", action="store_true", help="write tables only")
    add("--scheduler", metavar="ADDRESS", help="send the batches to this Dask scheduler")


def _add_describe(commands: _Commands) -> None:
    add = _command(commands, "describe", "show the model as it was understood", "STUDY", _STUDY).add_argument
    add("--latex", action="store_true", help="as LaTeX")


def _add_check(commands: _Commands) -> None:
    add = _command(
        commands, "check", "compare the model with its claims, or with another source", "STUDY", _STUDY
    ).add_argument
    add(
        "--against",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"compare the equations and values with this file ({_LANGUAGES}), study or table; repeatable",
    )
    add("--model", metavar="NAME_OR_NUMBER", help=_MODEL)
    add("--out", type=Path, metavar="DIR", help="also write checks.csv there")


def _add_new(commands: _Commands) -> None:
    add = _command(
        commands, "new", "write a study to start from", "FILE", "the study file to write"
    ).add_argument
    add(
        "--from",
        dest="sources",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"import the model in this file ({_LANGUAGES}); further files add values, ranges or functions",
    )
    add("--model", metavar="NAME_OR_NUMBER", help=_MODEL)


def _add_sample(commands: _Commands) -> None:
    add = _command(
        commands,
        "sample",
        "write a design for a simulator that runs elsewhere",
        "RANGES",
        "a table of ranges, or a study",
    ).add_argument
    add("--out", type=Path, required=True, metavar="FILE", help="the CSV file to write")
    add(
        "--samples",
        type=_whole,
        metavar="N",
        help="rows (default: 1000); for Sobol, the base size (default: 512)",
    )
    add("--seed", type=_whole, metavar="S", help="of all randomness")
    add("--design", choices=("latin", "sobol"), default="latin", help="sobol also gives Sobol indices")


def _add_analyze(commands: _Commands) -> None:
    add = _command(
        commands, "analyze", "analyse runs made elsewhere", "TABLE", "a table with a row for each run"
    ).add_argument
    add("second", type=Path, nargs="?", metavar="TABLE", help="the outputs, row for row, if they are apart")
    add(
        "--inputs",
        metavar="a,b",
        help='their columns (positions such as 1-3, if there are no headings), or "rest"; not needed for two tables, BehaviorSpace, or a design from sample',
    )
    add(
        "--outputs",
        metavar="y1,y2",
        help="their columns (default: those that are not inputs, or those of the second table)",
    )
    add("--out", type=Path, metavar="DIR", help="the results folder (default: results/<table>)")
    add("--design", type=Path, metavar="FILE", help="what sample wrote, if it is in another folder")
    add(
        "--methods",
        type=_words,
        metavar="A,B",
        help=f"those of {', '.join(NAMES)} that need no model to run (default: prcc,sobol)",
    )
    add("--no-figures", action="store_true", help="write tables only")


def _add_plot(commands: _Commands) -> None:
    add = _command(commands, "plot", "redraw from saved tables", "DIR", "a results folder").add_argument
    add(
        "--label",
        type=_pair,
        action="append",
        default=[],
        metavar="name=text",
        help="text or TeX; repeatable",
    )
    add("--width", metavar="W", help="single, double, auto, or inches")
    add("--height", metavar="H", help="auto, or inches")
    add("--formats", type=_words, metavar="A,B", help="from pdf, png, svg, tiff, eps")
    add("--dpi", type=_whole, help="of PNG and TIFF")
    add("--vertical", action=argparse.BooleanOptionalAction, help="upright PRCC bars")
    add("--dummy", action=argparse.BooleanOptionalAction, help="add the dummy input to PRCC bars")
    add("--all", action=argparse.BooleanOptionalAction, help="also every diagnostic figure of every output")
