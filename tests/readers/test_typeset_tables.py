"""Tables in LaTeX and Markdown."""

import random

import pytest

from sensitivity.errors import InputError
from sensitivity.readers.latex_tables import latex_tables, markdown_tables
from sensitivity.readers.tex_text import plain_text, symbol_name


def texts(table):
    return [(row.line, [cell.text for cell in row.cells]) for row in table.rows]


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"$6 \times 10^{-1}$", "6 × 10^(-1)"),
        (r"2$\times$10$^{3}$", "2×10^(3)"),
        (r"$\frac{1}{70 \times 365}$", "(1/(70 × 365))"),
        (r"$\tfrac12$", "(1/2)"),
        (r"1.2--2~\citep[p.~3]{a,b}", "1.2–2"),
        (r"\textbf{5}\,\%\tnote{a}", "5 %"),
        (r"0.3$^{a,b}$", "0.3"),
        (r"14$^{1,2}$", "14"),
        (r"0.3$^{2}$", "0.3²"),
        (r"\SI{1.5e-3}{\per\day}", "1.5e-3 / day"),
        (r"\numrange{1}{2}", "1 to 2"),
        (r"1.6 year$^{-1}$", "1.6 year^(-1)"),
        (r"$1{,}000 \pm 5$", "1,000 ± 5"),
        (r"5\mine", r"5\mine"),
        (r"D\'ec\`es", "Décès"),
    ],
)
def test_tex_becomes_the_text_that_it_prints(tex, text):
    assert plain_text(tex) == text


@pytest.mark.parametrize(
    ("tex", "name"),
    [
        (r"$\beta_1$", "beta1"),
        (r"$S_h$", "S_h"),
        (r"$\mathcal{R}_{0}$", "R0"),
        (r"$\varepsilon_{\mathrm{max}}$", "epsilon_max"),
        (r"$\tilde{\beta}_2$", "beta2_tilde"),
        (r"$\mu^*$", "mu_star"),
        (r"$\beta_{h,v}$", "beta_h_v"),
        (r"$1/\gamma$", None),
    ],
)
def test_a_symbol_gets_the_name_that_a_study_would_give_it(tex, name):
    assert symbol_name(plain_text(tex)) == name


def test_cells_keep_their_columns_and_rows_their_lines():
    (table,) = latex_tables(
        r"""% \begin{tabular}{l} old \end{tabular}
\begin{longtable}[c]{@{}lp{3cm}S[table-format=1.2]@{}}
\caption{A \& B}\label{t}\\ \toprule[1pt]
\multicolumn{2}{c}{Name} & Value \\ \cmidrule(lr){1-2} \endhead
\multirow{2}{*}{Host} & a \& b & 5\% % & 6
\\[2pt]
 & \begin{tabular}[c]{@{}l@{}}two\\ lines\end{tabular} & \makecell{1\\ to 2} \tabularnewline
[0, 1] & x & y
\end{longtable}"""
    )
    assert (table.line, table.last_line) == (2, 9)
    assert texts(table) == [
        (4, ["Name", "", "Value"]),
        (5, ["Host", "a & b", "5%"]),
        (7, ["Host", "two lines", "1 to 2"]),
        (8, ["[0, 1]", "x", "y"]),
    ]
    assert table.rows[1].cells[2].raw == r"5\%"


def test_pipe_tables_are_found_among_prose():
    first, second = markdown_tables(
        "Text | more\n\n| **Name** | Value |\n|:--|--:|\n| $\\beta_1$ | 2*3*4 [@smith] |\n"
        "| `k_on` | 10<sup>-3</sup> |\n\na | b\n--- | ---\n&gamma; | 1 \\| 2\n"
    )
    assert texts(first) == [(3, ["Name", "Value"]), (5, ["β_1", "2*3*4"]), (6, ["k_on", "10^(-3)"])]
    assert texts(second) == [(8, ["a", "b"]), (10, ["γ", "1 | 2"])]


def test_any_jumble_of_tex_gives_tables_or_a_message():
    pieces = (
        r"{ } $ & \\ ^ _ [ ] % 1 a | --- \frac \sqrt \num \cite \hline \multirow{2} \multicolumn{2} \' \ "
    )
    pieces = [*pieces.split(), "\n", r"\begin{tabular}", r"\end{tabular}", r"\cmidrule", "{" * 60]
    chance, found = random.Random(1), 0
    for _ in range(400):
        body = "".join(chance.choices(pieces, k=12))
        try:
            found += len(markdown_tables(f"a|b\n-|-\n{body}|{body}"))
            found += len(latex_tables(rf"\begin{{tabular}}{{ll}}{body}\end{{tabular}}"))
        except InputError as error:
            assert error.line
    assert found > 400
