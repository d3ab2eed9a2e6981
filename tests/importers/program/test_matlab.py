import shutil
import subprocess

import numpy as np
import pytest

from sensitivity import InputError
from tests.importers.program.support import baseline, draft, gaps, rates, start, texts, told, write

# Each is the body of f(t, y), beside the same rates in NumPy. Octave is asked too, where it is installed.
Y = np.array([0.7, 0.2, 1.3])
BODIES = {
    "signs and powers": ("dy = [-y(1)^2; 2^-y(2)^2; -2^-2*y(3)];", lambda t, y: [-(y[0] ** 2), (2 ** -y[1]) ** 2, -y[2] / 4]),
    "spaces in a matrix": ("dy = [y(1) -y(2) y(3) - y(1)]';", lambda t, y: [y[0], -y[1], y[2] - y[0]]),
    "a sign at the start of a line": ("dy = [y(1) ...\n - y(2)\n -y(3)\n y(1)'*y(2)'];", lambda t, y: [y[0] - y[1], -y[2], y[0] * y[1]]),
    "a point before an operator": ("dy = 1./y + 2.^y + 3.*y;", lambda t, y: 1 / y + 2**y + 3 * y),
    "a matrix product": ("C = [1 2 3; 4 5 6; 7 8 10]; dy = -y.*(C*y) + (y'*C)';", lambda t, y: -y * (C @ y) + y @ C),
    "expansion and sums": ("M = y.*[2 3]; dy = sum(M, 2) + sum(M)*[1; 1];", lambda t, y: 5 * y + 5 * y.sum()),
    "end and ranges": ("dy = [y(end:-1:2); y(end-2)];", lambda t, y: y[::-1]),
    "reshaping by columns": ("M = reshape([y; 2*y], 2, 3); dy = M(2, :)';", lambda t, y: [y[1], 2 * y[0], 2 * y[2]]),
    "a mask": ("y(y < 0.5) = 0; dy = y + 1;", lambda t, y: np.where(y < 0.5, 0, y) + 1),
    "a growing vector": ("for i = 1:3, s = 0; for j = 1:i, s = s + j*y(j); end, dy(i, 1) = s; end", lambda t, y: np.cumsum([1, 2, 3] * y)),
    "tests of the time": ("b = 2; if t > 5 && t < 9, b = b/4; elseif t >= 9 b = 7; end\ndy = b*y;", lambda t, y: (0.5 if 5 < t < 9 else 7 if t >= 9 else 2) * y),
    "an early return": ("dy = y;\nif t < 5\n return\nend\ndy(2) = -3;", lambda t, y: y if t < 5 else [y[0], -3, y[2]]),
    "a break": ("ends = [2 8 20]; for k = 1:3, b = k^2; if t < ends(k), break, end, end\ndy = b*y;", lambda t, y: (1 if t < 2 else 4 if t < 8 else 9) * y),
    "a switch": ("kind = 'b'; switch kind, case 'a', m = 1; case {'b', 'c'}, m = 2; otherwise, m = 3; end\ndy = m*y;", lambda t, y: 2 * y),
    "captured values": ("a = 2; g = @(x) a*x; a = 5; dy = g(y) + a;", lambda t, y: 2 * y + 5),
    "a table by time": ("dy = interp1([0 4 20], [1 3 2], t)*y;", lambda t, y: np.interp(t, [0, 4, 20], [1, 3, 2]) * y),
    "an entry by time": ("b = [3 5 8 13]; dy = b(floor(t/5) + 1)*y;", lambda t, y: [3, 5, 8, 13][int(t // 5)] * y),
    "cells": ("c = num2cell(y); [S, I, R] = c{:}; dy = [I; R; max(S, I)];", lambda t, y: [y[1], y[2], max(y[:2])]),
    "remainders": ("dy = [mod(-t, 4); rem(-t, 4); round(-t/2)];", lambda t, y: [-t % 4, -(t % 4), -np.floor(t / 2 + 0.5)]),
    "the last start that has passed": ("b = [3 5; 8 13; 21 34]; k = find(t >= [0 5 10], 1, 'last'); dy = sum(b(k, :))*y;", lambda t, y: (8 if t < 5 else 21 if t < 10 else 55) * y),
    "past a table's end": ("v = interp1([2 9], [1 8], t); if isnan(v), v = 0; end\ndy = v*y;", lambda t, y: (t - 1 if 2 <= t <= 9 else 0) * y),
    "block comments": ("dy = y;\n%{\ndy = 2*y;\n%}\ns = 'it''s % not a comment'; dy = 3*dy;", lambda t, y: 3 * y),
}  # fmt: skip
C = np.array([[1, 2, 3], [4, 5, 6], [7, 8, 10]])
TIMES = (1.0, 7.0, 11.5)


def program(body):
    return f"[t, y] = ode45(@f, [0 20], [1 2 3]);\nfunction dy = f(t, y)\n{body}\nend\n"


@pytest.mark.parametrize("name", BODIES)
def test_the_rates_are_what_the_code_gives(name, tmp_path):
    body, truth = BODIES[name]
    found = draft(tmp_path, "model.m", program(body))
    for t in TIMES:
        assert rates(found, t, Y) == pytest.approx(truth(t, Y))


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_octave_gives_the_same_rates(tmp_path):
    calls = []
    for number, (body, _) in enumerate(BODIES.values()):
        write(tmp_path, f"f{number}.m", f"function dy = f{number}(t, y)\n{body}\nend\n")
        calls += [f"printf('%.15g ', f{number}({t}, {Y.tolist()}')); disp('');" for t in TIMES]
    printed = subprocess.check_output(
        ["octave", "-qfH", "--eval", "".join(calls)], cwd=tmp_path, text=True, stderr=subprocess.DEVNULL
    )
    assert np.loadtxt(printed.splitlines()) == pytest.approx(
        np.array([truth(t, Y) for _, truth in BODIES.values() for t in TIMES])
    )


def test_names_comments_and_lines_are_the_authors(tmp_path):
    found = draft(tmp_path, "flu.m", """
        global gamma
        gamma = 0.5;
        gamma = 1/7;      % recovery
        P.beta = 0.4;
        p = [0.01 1000];
        R0 = 5;           % recovered at first
        [t, y] = ode45(@(t, y) sir(t, y, P, p), 10:0.5:90, [990; 5; R0]);
        gamma = 9;
        function dy = sir(t, y, P, p)
        global gamma
        mu = p(1); N = p(2);
        S = y(1); I = y(2); R = y(3);
        force = P.beta*I/N;   % of infection
        dy = [mu*N - force*S - mu*S
              force*S - (gamma + mu)*I    % infectious
              gamma*I - mu*R];
        end
        """)  # fmt: skip
    assert texts(found.equations) == {
        "S": "mu*N - force*S - mu*S",
        "I": "force*S - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    }
    assert texts(found.definitions) == {"force": "beta*I/N"}
    assert baseline(found) == {"gamma": 1 / 7, "beta": 0.4, "mu": 0.01, "N": 1000}
    assert (start(found), found.start, found.end) == ([990, 5, 5], 10, 90)
    assert [(found.notes[name].line, found.notes[name].comment) for name in ("force", "S", "I")] == [
        (13, "of infection"),
        (14, ""),
        (15, "infectious"),
    ]
    assert (found.parameters["gamma"].note.line, found.parameters["gamma"].note.comment) == (3, "recovery")
    assert found.initial_notes["R"].comment == "recovered at first"
    assert not found.doubts


def test_states_and_parameters_with_no_names_are_numbered(tmp_path):
    found = draft(
        tmp_path,
        "m.m",
        "k = [0.3 0.3];\node23s(@(t, x) [-k(1)*x(1)*x(2); k(1)*x(1)*x(2) - k(2)*x(2)], [0 9], [1 0.1]);",
    )
    assert texts(found.equations) == {"x1": "-k1*x1*x2", "x2": "k1*x1*x2 - k2*x2"}


def test_a_nested_function_shares_its_parents_variables(tmp_path):
    found = draft(tmp_path, "main.m", """
        function main
        a = 1;
        double_it();
        ode45(@f, [0 1], 1);
            function double_it, a = 2*a; end
            function dy = f(~, y), dy = -a*y; end
        end
        """)  # fmt: skip
    assert rates(found, 0, [3]) == pytest.approx([-6])


def test_the_kirschner_scripts_give_their_ranges(tmp_path):
    write(tmp_path, "settings.m", "b = 0.5; g = 0.1; m = 0.02; c = 3;\ntspan = 0:1:400; y0 = [0.9, 0.1];")
    write(tmp_path, "rates.m", """
        function dydt = rates(t, y, LHSmatrix, x, runs)
        settings;
        b = LHSmatrix(x, 1); g = LHSmatrix(x, 2); m = LHSmatrix(x, 3);
        dydt = [m - b*y(1)*y(2) - m*y(1); b*y(1)*y(2) - c*g*y(2)];
        """)  # fmt: skip
    found = draft(tmp_path, "sample.m", """
        runs = 1000; settings;
        b_LHS = LHS_Call(0.2, b, 0.9, 0, runs, 'unif');
        g_LHS = LHS_Call(1e-4, g, 1, 0, runs, 'unif', 1e3);
        m_LHS = LHS_Call(0, m, 0, 0.004, runs, 'norm');
        LHSmatrix = [b_LHS g_LHS m_LHS];
        for x = 1:runs
            f = @rates;
            [t, y] = ode15s(@(t, y) f(t, y, LHSmatrix, x, runs), tspan, y0, []);
        end
        """)  # fmt: skip
    shown = {name: (own.value, own.range, own.distribution, own.sd) for name, own in found.parameters.items()}
    assert shown == {
        "b": (0.5, (0.2, 0.9), "", None),
        "g": (0.1, (1e-4, 1), "loguniform", None),
        "m": (0.02, None, "normal", 0.004),
        "c": (3, None, "", None),
    }
    assert found.end == 400 and "settings.m and rates.m" in told(found) and "only" not in told(found)


def test_a_function_file_alone_has_gaps_and_a_further_script_fills_them(tmp_path):
    text = "function dy = sis(t, y, p)\nglobal N\nbeta = p(1);\ndy = [-beta*y(1)*y(2)/N + gamma*y(2); beta*y(1)*y(2)/N - gamma*y(2)];"
    alone = draft(tmp_path, "sis.m", text)
    assert sorted(gaps(alone)) == ["N", "beta", "gamma"] and not alone.initial
    filled = draft(
        tmp_path, "sis.m", text, write(tmp_path, "values.m", "p = 0.4; gamma = 0.1; N = 50; y0 = [49 1];")
    )
    assert baseline(filled) == {"beta": 0.4, "gamma": 0.1, "N": 50} and start(filled) == [49, 1]
    assert "variables of the same names were used" in told(filled)


def test_a_function_that_is_not_defined_is_one_gap(tmp_path):
    found = draft(tmp_path, "m.m", program("U = y(2);\ndy = [-beta_of(U)*y(1)\n beta_of(U)*y(1)\n 0];"))
    assert [own.shown for own in found.open_definitions.values()] == ["beta_of(U)"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (program("dy = y;\ndy(2) = y(2)*rand;"), 4, "random"),
        (program("dy = y;\nwhile dy(1) < 9\n dy(1) = 2*dy(1);\nend"), 4, "loop that cannot be unrolled"),
        (program("dy = [y(1); y(2); y(4)];"), 3, "entry 4 where there are 3"),
        (program("dy = y;\ndy(1) = y(1) +* 2;"), 4, "cannot be parsed"),
        (program("dy = y;\neval('dy(1) = 0');"), 4, "runs text as code"),
        (program("persistent on\nif isempty(on), on = 0; end\nif y(2) > 5, on = 1; end\nif y(2) < 1, on = 0; end\nif t > 3, on = on + 1; end\ndy = on*y;"), 2, "remember"),
        (program("I = y(2);\ndy = y*I(t - 1);"), 4, "as a delay would"),
        (program("dy = [1; 2];"), 1, "3 initial values to a function that returns 2"),
        ("\nx = 1;\nsol = dde23(@(t, y, Z) -Z, 1, 1, [0 5]);", 2, "delays"),
        ("o = odeset('Mass', 2);\node15s(@(t, y) -y, [0 1], 1, o);", 2, "mass matrix"),
        ("ode45(@absent, [0 1], 1);", 1, "another --from"),
    ],
)  # fmt: skip
def test_what_cannot_be_expressed_is_named_with_its_line(text, line, words, tmp_path):
    with pytest.raises(InputError, match=words) as caught:
        draft(tmp_path, "m.m", text)
    assert caught.value.line == line


def test_a_value_that_is_changed_in_a_way_that_is_not_followed_becomes_a_gap(tmp_path):
    found = draft(tmp_path, "m.m", """
        a = 1; b = 2; c = [3 4]; d = 5;
        a = fminsearch(@cost, a);
        if rand > 0.5, b = 7; end
        c(unknown) = 0;
        while d < input('?'), d = d + 1; end
        ode45(@(t, y) a + b*y + c(1)*d, [0 1], 1);
        """)  # fmt: skip
    assert sorted(gaps(found)) == ["a", "b", "c1", "d"]
    assert "fminsearch" in found.parameters["a"].remark


def test_a_load_that_may_replace_values_is_told(tmp_path):
    found = draft(tmp_path, "m.m", "a = 1;\nload fitted.mat\node45(@(t, y) -a*y, [0 1], 1);")
    assert "Line 2 loads variables" in told(found)


def test_a_number_that_is_also_a_size_is_held_fixed(tmp_path):
    found = draft(tmp_path, "m.m", "n = 2; g = 0.1;\node45(@(t, y) -n*g*y(1:n), [0 1], ones(n, 1));")
    assert found.parameters["n"].fixed_because and not found.parameters["g"].fixed_because


def test_comments_in_another_code_page_do_not_stop_the_import(tmp_path):
    path = write(tmp_path, "m.m", "")
    path.write_bytes("a = 2; % 感染率丂亐\node45(@(t, y) -a*y, [0 1], 1);".encode("gbk"))
    found = draft(tmp_path, "main.m", "m;")
    assert baseline(found) == {"a": 2} and "m.m is not in UTF-8" in told(found)


def test_a_value_that_is_not_given_still_holds_on_the_other_side_of_a_test(tmp_path):
    found = draft(tmp_path, "m.m", program("p = load('fit.mat');\nif t < 30, p.nu = 0; end\ndy = -p.nu*y;"))
    assert gaps(found) == ["nu"] and [rates(found, t, Y, nu=2)[0] for t in (10, 40)] == [0, -1.4]


def test_equal_numbers_on_one_line_stay_two_parameters_and_a_zero_keeps_its_term(tmp_path):
    found = draft(
        tmp_path,
        "m.m",
        "h.mu = 0.1; v.mu = 0.1; k = [2 0];\node45(@(t, y) [-h.mu*y(1); k(2) - v.mu*y(2)], [0 1], [1 1]);",
    )
    assert rates(found, 0, [1, 1], mu=3, k2=5) == pytest.approx([-3, 4.9])


def test_a_test_of_parameters_before_the_solver_follows_them(tmp_path):
    found = draft(
        tmp_path, "m.m", "b = 3; q = 0;\nif b > 2, q = 0.5; end\node45(@(t, y) b*(1 - q)*y, [0 1], 1);"
    )
    assert [rates(found, 0, [1], b=b)[0] for b in (4, 1)] == [2, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "a = 1;\nfitted_values\node45(@(t, y) -a*y, [0 1], 1);",
            "Line 2 runs fitted_values, which is not there",
        ),
        (
            "y0 = 1;\nfor year = 1:10\n [t, y] = ode45(@(t, y) -y, [0 1], y0);\n y0 = y(end)/2;\nend",
            "only its first round",
        ),
        ("o.NonNegative = 1;\node45(@(t, y) -y, [0 1], 1, o);", "non-negative"),
    ],
)
def test_what_the_study_leaves_out_is_told(text, words, tmp_path):
    assert words in told(draft(tmp_path, "m.m", text))


def test_a_value_that_only_the_side_not_taken_sets_is_a_gap(tmp_path):
    found = draft(tmp_path, "m.m", "load fit\nn = 1;\nif n > 2, b = 0; end\node45(@(t, y) b*y, [0 1], 1);")
    assert gaps(found) == ["b"]


@pytest.mark.parametrize(("more", "initial"), [("", {}), ("S0 = 9;", {"S": 9, "R": 2.5})])
def test_r0_is_an_initial_value_only_beside_other_initial_values(more, initial, command, tmp_path):
    values = write(tmp_path, "values.m", f"rho = 0.2; R0 = 2.5; {more}")
    found = draft(
        tmp_path, "f.m", "function dy = f(t, y)\nS = y(1); R = y(2);\ndy = [-rho*S; rho*S];", values
    )
    assert {state: found.at_baseline(own) for state, own in found.initial.items()} == initial
    write(tmp_path, "paper.tex", r"\[ \dot S = -\rho S, \quad \dot R = \rho S \]")
    status, printed, _ = command("new", "s.toml", "--from", "paper.tex", "--from", "values.m")
    assert status == 0 and ("initial.R needs" in printed) == (not initial)
