import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from sensitivity.report.labels import label, symbol
from sensitivity.report.mathml import mathml
from sensitivity.report.numbers import estimate, percent, within
from sensitivity.report.rich import as_html, as_latex, as_plain
from tests.support import sir

TITLE = r"<script>document.title='ran'</script> 100% of $5_a & \input{nothing}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = sir(
        title=TITLE,
        parameters={
            "beta": {
                "value": 0.3,
                "label": "50% a_b $x",
                "unit": "$/day^2",
                "description": "#1 ~ β ≥ 2 中 [a] <img src=x>",
            },
            "gamma": {"value": 0.1, "label": r"\tilde\gamma_{h}"},
        },
        outputs={"R0": "R0", "../../up": {"of": "peak(I)", "label": r"$\input{nothing}$"}},
        claims=[{"of": "R0", "formula": "beta/gamma", "source": "<b>&"}],
    )
    return study.run(samples=321, seed=77).save(
        tmp_path_factory.mktemp("report") / "a" / "out", formats=["pdf"]
    )


def tags(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def test_an_outputs_name_cannot_leave_the_folder(folder):
    assert all(
        path == folder.parent or folder in (path, *path.parents) for path in folder.parents[1].rglob("*")
    )
    assert (folder / "figures" / "prcc__up.pdf").exists()


def test_the_page_stands_alone_and_keeps_text_as_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    found = tags(page)
    assert {"math", "table", "img"} <= {tag for tag, _ in found} and not {"script", "link", "b"} & {
        tag for tag, _ in found
    }
    assert all(
        own[key].startswith(("data:", "#")) for _, own in found for key in ("src", "href") if key in own
    )
    assert [own["id"] for tag, own in found if tag == "h2"] == [
        "findings",
        "warnings",
        "model",
        "derivation",
        "equilibria",
        "claims",
        "figures",
        "tables",
        "diagnostics",
        "provenance",
    ]
    assert "50% a_b $x" in page


def test_the_methods_paragraph_has_this_runs_facts_and_references(folder):
    text = (folder / "tables" / "methods.tex").read_text(encoding="utf-8")
    assert all(
        words in text
        for words in (
            "321 sets",
            "seed 77",
            r"$\pm$25\,\%",
            "base size 64",
            "counting as new infections",
            "SALib 1.",
        )
    )
    library = (folder / "tables" / "references.bib").read_text(encoding="utf-8")
    assert set(re.findall(r"\\cite\{(\w+)", text)) == set(re.findall(r"@article\{(\w+)", library))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    done = subprocess.run(
        ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "main"],
        cwd=copy / "tables",
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
@pytest.mark.parametrize("width", [360, 1400])
def test_the_page_fits_its_window_in_chromium(folder, tmp_path, width):
    probe = "const d = this.contentDocument, e = d.documentElement; document.body.textContent = ['seen', e.scrollWidth <= e.clientWidth, [...d.images].every(i => i.naturalWidth), d.title.length].join()"
    shutil.copy(folder / "report.html", tmp_path)
    (tmp_path / "frame.html").write_text(
        f'<iframe src="report.html" width="{width}" onload="{probe}"></iframe>'
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom".split()  # noqa: SIM905
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    shown = subprocess.run(
        ["chromium", *flags, (tmp_path / "frame.html").as_uri()],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    assert f"seen,true,true,{len(TITLE)}" in shown.stdout


def test_a_notebook_shows_the_findings_as_text():
    shown = sir(title=TITLE).run()._repr_html_()
    assert "largest PRCC" in shown and "script" not in {tag for tag, _ in tags(shown)}


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        (r"\beta_1", r"\(\beta _{1}\)"),
        ("peak $I_1$", r"peak \(I_{1}\)"),
        ("$5 to $10", r"\$5 to \$10"),
        ("100%", r"100\%"),
        (r"\write18{x}", r"\textbackslash{}write18\{x\}"),
    ],
)
def test_a_label_is_mathematics_only_if_it_is_a_symbol(typed, latex):
    assert as_latex(label(typed)) == latex


@given(
    st.lists(
        st.sampled_from(
            [*"ab1_^{}*(,|$%<&β ", r"\beta", r"\tilde", r"\mathrm", r"\mathcal", r"\,", r"\max", r"\input"]
        ),
        max_size=8,
    ).map("".join)
)
def test_whatever_passes_as_a_symbol_can_be_typeset(typed):
    if found := symbol(typed, typed):
        assert MathTextParser("path").parse(f"${found.tex}$") and mathml(found.tex)
    assert {tag for tag, _ in tags(as_html(label(typed)))} <= {"i", "sub", "sup"}


def test_numbers_are_rounded_to_what_their_intervals_support():
    assert [
        as_plain(estimate(0.123456, 0.123456 - half, 0.123456 + half)[0]) for half in (0.4, 0.03, 0.002, 0)
    ] == ["0.1", "0.12", "0.123", "0.1235"]
    assert [as_plain(within(*pair)) for pair in ((12345.678, 300), (-0.00001234, 1e-7), (1.23456, 0.02))] == [
        "12300",
        "-1.23e-5",
        "1.23",
    ]
    assert [percent(share) for share in (0, 0.0004, 0.5, 0.9996, 1)] == [
        "0 %",
        "0.04 %",
        "50 %",
        "99.96 %",
        "100 %",
    ]
