"""The examples of each page run in order, in one folder.

A block that starts with `# name.ext` is that file, or more of it. Any other TOML block is a fragment, which
is laid over the page's `base.toml`.
"""

import re
import shlex
import tomllib
from pathlib import Path

import matplotlib
import pytest

import sensitivity
from sensitivity.cli.arguments import parser
from tests.support import ROOT, STUDIES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"[#%] (\w+\.\w+)")


def read(page):
    return page.read_text(encoding="utf-8")


def laid_over(base, fragment):
    """The tables of `base`, in which each entry of `fragment` is added or replaces its namesake."""
    tables = tomllib.loads(base)
    for name, entries in tomllib.loads(fragment).items():
        tables[name] = tables.get(name, {}) | entries if isinstance(entries, dict) else entries
    return tables


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(read(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, command, tmp_path):
    matplotlib.use("agg")
    (tmp_path / "studies").symlink_to(STUDIES)
    names = {}
    for language, text in BLOCK.findall(read(page)):
        if language == "python":
            exec(text, names)
        elif language == "sh":
            for program, *arguments in (shlex.split(line, comments=True) for line in text.splitlines()):
                status, _, errors = command(*arguments)
                assert (program, status) == ("sensitivity", 0), errors
        elif named := FILE_NAME.match(text):
            with Path(named[1]).open("a", encoding="utf-8") as file:
                file.write(text)
            if language == "toml":
                sensitivity.load(named[1])
        else:
            assert language == "toml", text
            sensitivity.Study(**laid_over(read(Path("base.toml")), text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_every_flag_is_documented():
    commands = parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for command in commands for flag in re.findall(r"--[a-z-]+", command.format_usage())}
    assert not [flag for flag in flags if flag not in read(ROOT / "docs" / "commands.md")]
