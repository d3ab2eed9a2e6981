import contextlib
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensitivity.errors import InputError
from sensitivity.importers.latex import limits
from sensitivity.model.expression import evaluate, names_in
from sensitivity.model.parser import parse
from sensitivity.model.printing import text
from tests.importers.latex.latex_support import SIR, imported, with_rate

FEWER = settings(max_examples=settings().max_examples // 2)
POINT = {"S": 0.7, "I": 1.3, "beta1": 0.4, "mu_h": 2.1, "k": 1.9}
# Each is TeX, its value, and whether it needs brackets to be a factor.
LEAVES = st.sampled_from(
    [(tex, POINT["S"], False) for tex in ("S", "S(t)", r"{S}\left(t\right)")]
    + [(tex, POINT["I"], False) for tex in ("I", r"\mathrm{I}")]
    + [(tex, POINT["beta1"], False) for tex in (r"\beta_1", r"\beta_{1}", "β₁")]
    + [(tex, POINT["mu_h"], False) for tex in (r"\mu_h", r"{\mu}_{\text{h}}")]
    + [("k", POINT["k"], False), ("2.5", 2.5, True)]
)
BRACKETS = st.sampled_from([r"\left[ %s \right]", r"\bigl\{ %s \bigr\}", r"(%s)\,"])


@st.composite
def combined(draw, parts):
    (a, x, is_loose), (b, y, other_is_loose) = draw(parts), draw(parts)
    first = draw(BRACKETS).replace("%s", a) if is_loose else a
    second = rf"\left[{b}\right]" if other_is_loose or b.startswith("(") else b
    return draw(
        st.sampled_from(
            [(f"{a} {plus} {b}", x + y, True) for plus in ("+", "\n+")]
            + [(f"{a} {minus} {second}", x - y, True) for minus in ("-", "−")]
            + [(f"{first}{times}{second}", x * y, False) for times in (" ", r"\, ", r"\cdot ", r" \times ")]
            + [
                (form % (a, b), x / (1 + y * y), False)
                for form in (r"\frac{%s}{1 + [%s]^2}", r"{%s \over 1 + \{%s\}^{2}}")
            ]
            + [
                (form % a, math.exp(-abs(x)), False)
                for form in (r"e^{-\sqrt{[%s]^2}}", r"\exp\left(-\abs{(%s)}\right)")
            ]
            + [(form % first, x, False) for form in (r"\underbrace{%s}_{\text{in}}", r"{\color{red} %s}")]
            + [(rf"\max\{{{a}, {b}\}}", max(x, y), False)]
        )
    )


@FEWER
@given(st.recursive(LEAVES, combined, max_leaves=8))
def test_a_formula_has_its_value_however_it_is_spelt(tmp_path_factory, formula):
    tex, value, _ = formula
    draft = imported(tmp_path_factory.getbasetemp(), with_rate(tex))
    written = parse(text(draft.equations["S"]))
    assert evaluate([written], POINT)[0] == pytest.approx(value, rel=1e-9, abs=1e-12)


SCRAPS = re.findall(
    r"\S+",
    r"""\dot \frac{d \frac {dt} \sum \sqrt \left \right \begin{cases} \end{cases} \begin{array} \end{align} \text{
    \over \begin{pmatrix} \end{pmatrix} \newcommand \def \let \x #1 \input \quad \dots \in \min \dv \hat \mathrm
    \partial \begin{tabular}{ll} \end{tabular} Value \beta \\ \[ \] \{ \} $ $$ & { } ( ) [ ] ^ _ ' = < , . ; + - / *
    | % S I d t i e f N 0 1 2.5 1e999 (t) (0) _i _0 i=1,2 ² β ``` \text{if} days""",
)

SOUP = st.lists(st.sampled_from([*SCRAPS, " ", "\n", "\n\n"]), max_size=12).map("".join)


@FEWER
@given(SOUP, SOUP, SOUP, st.sampled_from(["paper.tex", "paper.md"]))
def test_any_text_gives_a_complete_draft_or_a_refusal(tmp_path_factory, rate, definition, rest, name):
    source = with_rate(rf"\beta {rate}") + rf"$\beta = {definition}$ {rest}"
    with contextlib.suppress(InputError):
        draft = imported(tmp_path_factory.getbasetemp(), source, name=name)
        formulas = [*draft.equations.values(), *draft.definitions.values(), *draft.initial.values()]
        assert names_in(*formulas) <= draft.names | {"@t"}
        assert all(name.isidentifier() for name in draft.names)


@pytest.mark.parametrize(
    "source",
    [
        r"\def\a{\a}\a",
        r"\def\a{x}\def\b{\a\a\a\a\a\a\a\a}\def\c#1{#1#1#1#1#1#1#1#1}" + r"\c{" * 9 + "y" * 999 + "}" * 9,
        with_rate("{" * 500 + "S" + "}" * 500),
        with_rate("(" * 500 + "S" + ")" * 500),
        with_rate(r"\hat" * 500 + " S"),
        with_rate(r"\sin" * 500 + " S"),
        with_rate(r"\sum_{i=1}^{999} S"),
        with_rate("k_0") + "".join(f"$k_{{{i}}} = k_{{{i + 1}}} S$ " for i in range(99)),
        with_rate("S+" * limits.MAX_SYMBOLS + "S"),
        SIR + " " * (limits.MAX_MEGABYTES * 2**20),
    ],
    ids=range(10),
)
def test_past_a_limit_a_file_is_refused(tmp_path, source):
    with pytest.raises(InputError, match="limit"):
        imported(tmp_path, source)
