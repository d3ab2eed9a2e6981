import json
import textwrap

import numpy as np
import pytest
import scipy.integrate

from sensitivity import InputError
from tests.importers.program.support import baseline, draft, gaps, rates, start, texts, told, write

HEAD = "import numpy as np\nfrom scipy.integrate import odeint, solve_ivp\n"
# Python itself is the oracle: each is run, with the solver replaced by one that keeps what it is given.
PROGRAMS = {
    "odeint, with arguments": """
        def f(y, t, b, g=0.25):
            S, I, R = y
            return -b*S*I, b*S*I - g*I, g*I
        odeint(f, (9, 1, 0), np.linspace(0, 30, 3001), args=(0.5,))""",
    "odeint, with the time first": "odeint(lambda t, y: [-y[0]**2, 2**-y[1]**2, -t // 2 + t % 3], [1, 2, 3], range(9), tfirst=True)",
    "dicts": """
        p = {"b": 0.5, **dict(g=0.1)}
        p.update(b=0.7); p["m"] = 2*p["g"]
        def f(t, y, b, g, m):
            return [-b*y[0], g - y[-1], m*y[1]]
        solve_ivp(lambda t, y: f(t, y, **p), (2, 12), [1, 2, 3])""",
    "views and changes in place": """
        def f(t, y):
            d = np.zeros_like(y)
            first, same = d[:2], d
            first[1] = y[0]
            same += y
            first *= 3
            return d
        solve_ivp(f, [0, 1], np.array([1., 2, 3]))""",
    "groups": """
        C, g = np.array([[8, 2], [1, 4]]), np.full(2, 0.2)
        def f(y, t):
            S, I = y.reshape(2, -1)
            force = 0.1*C @ (I/(S + I)) + (C.T*I[:, None]).sum(axis=0)
            return np.concatenate([-force*S, force*S - g*I])
        odeint(f, np.array([[30, 70], [1, 2]]).ravel(), np.arange(0, 5, 0.5))""",
    "comprehensions": """
        rates = [0.3, 0.5, 0.9]
        def f(t, y):
            return [sum(r*x for r, x in zip(rates[:i + 1], y)) for i, _ in enumerate(y) if i < 5]
        solve_ivp(f, [0, 1], [1]*2 + [3])""",
    "early returns": """
        def contact(t):
            for end, value in [(2, 0.5), (8, 0.1)]:
                if t < end:
                    return value
            return 0.3 if t < 10 or t > 15 else 0
        solve_ivp(lambda t, y: contact(t)*np.where(y > 0.5, y, -1), [0, 20], [1, 2, 3])""",
    "late binding and defaults": """
        a = 1
        def f(y, t, b=a):
            return a*y + b
        a = 5
        odeint(f, [1, 2], [0, 1])""",
    "classes": """
        from dataclasses import dataclass
        g = 0.4
        @dataclass
        class Rates:
            b: float = 0.5
            m: float = 0.5
            @property
            def twice(self): return 2*self.b
        class Base:
            g = 9
            def __init__(self, rates): self.rates = rates
            def __call__(self, y, t): return [-self.rates.twice*y[0], self.rates.m*g*y[0] - self.g]
        class Model(Base):
            def __init__(self):
                super().__init__(Rates(m=0.1))
        odeint(Model(), [1, 0], [0, 4])""",
    "changes by functions, decorators and setters": """
        def weekly(f):
            return lambda y, t: 7*f(y, t)
        class Rates:
            @property
            def R0(self): return self.b/2
            @R0.setter
            def R0(self, value): self.b = 2*value
        rates, C = Rates(), np.ones((2, 2))
        rates.R0 = 3
        np.fill_diagonal(C, 4.5)
        @weekly
        def f(y, t):
            return rates.b*np.einsum("ij,j->i", C, y) + ("mask" in "masks") + np.select([t < 5, t < 12], [1, 2])
        odeint(f, [1, 2], [0, 20])""",
    "interpolation": "solve_ivp(lambda t, y: np.interp(t, [2, 5, 9], [1, 3, 2])*np.clip(y, 0.3, 1), [0, 20], [1, 2, 3])",
}


def run(text, monkeypatch):
    given = {}

    def odeint(function, y0, times, args=(), tfirst=False):
        given.update(y0=y0, times=times, f=lambda t, y: function(*((t, y) if tfirst else (y, t)), *args))

    monkeypatch.setattr(scipy.integrate, "odeint", odeint)
    monkeypatch.setattr(scipy.integrate, "solve_ivp", lambda f, times, y0: odeint(f, y0, times, tfirst=True))
    exec(compile(text, "model.py", "exec"), {"__name__": __name__})
    return given


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_import_is_what_python_gives_the_solver(name, tmp_path, monkeypatch):
    text = HEAD + textwrap.dedent(PROGRAMS[name])
    given, found = run(text, monkeypatch), draft(tmp_path, "model.py", text)
    assert (start(found), found.start, found.end) == (
        list(given["y0"]),
        given["times"][0],
        given["times"][-1],
    )
    y = np.array([0.7, 0.2, 1.3, 0.4])[: len(found.states)]
    for t in (1.0, 7.0, 11.5, 17.0):
        assert rates(found, t, y) == pytest.approx(np.array(given["f"](t, y.copy())))


def test_two_parameters_with_one_value_stay_two(tmp_path):
    found = draft(
        tmp_path,
        "m.py",
        HEAD + "def f(y, t, a=0.5, b=0.5):\n    return [a*y[0], b*y[1]]\nodeint(f, [1, 1], [0, 1])",
    )
    assert rates(found, 0, [1, 1], b=9) == pytest.approx([0.5, 9])


def test_a_test_of_a_parameter_stays_a_test_and_a_switch_is_decided(tmp_path):
    text = "a, kind = 0.5, 2\ndef f(y, t):\n    if kind == 1:\n        return unknown(y)\n    return y if a > 1 else -y\nodeint(f, [1], [0, 1])"
    found = draft(tmp_path, "m.py", HEAD + text)
    assert list(found.parameters) == ["a"] and [rates(found, 0, [3], a=a)[0] for a in (0.5, 2)] == [-3, 3]


def test_a_notebook_gives_its_cells_and_lines(tmp_path):
    cells = [
        "%matplotlib inline\n!pip install scipy\n" + HEAD,
        "%%bash\nls -l",
        "k = 2  # decay",
        "def f(x, t):\n    dx = -k*x\n    return dx\n%time odeint(f, 5, [0, 3])",
    ]
    text = json.dumps(
        {
            "cells": [
                {"cell_type": "markdown", "source": "k = 9"},
                *({"cell_type": "code", "source": own.splitlines(True)} for own in cells),
            ]
        }
    )
    found = draft(tmp_path, "m.ipynb", text)
    assert texts(found.equations) == {"x": "-k*x"} and baseline(found) == {"k": 2} and not found.doubts
    assert (found.notes["x"].cell, found.notes["x"].line, found.parameters["k"].note.comment) == (
        5,
        2,
        "decay",
    )


def test_a_notebook_in_r_is_read_as_r(tmp_path):
    cell = {"cell_type": "code", "source": "k <- 2\node(c(x = 1), 0:3, function(t, x, p) list(-k*x), NULL)"}
    assert (
        draft(
            tmp_path, "m.ipynb", json.dumps({"cells": [cell], "metadata": {"kernelspec": {"language": "R"}}})
        ).language
        == "R"
    )


def test_modules_beside_the_script_are_read_and_none_elsewhere(tmp_path):
    (tmp_path / "inner").mkdir()
    write(tmp_path / "inner", "values.py", "k = 2\nif __name__ == '__main__':\n    k = 9")
    write(tmp_path, "outside.py", "m = 3")
    (tmp_path / "inner" / "linked.py").symlink_to(tmp_path / "outside.py")
    found = draft(
        tmp_path / "inner",
        "m.py",
        HEAD + "import values\nfrom linked import m\nodeint(lambda y, t: m - values.k*y, 1, [0, 1])",
    )
    assert baseline(found) == {"m": None, "k": 2} and "values.py" in told(found)


def test_nothing_is_run(tmp_path):
    mark = tmp_path / "ran"
    touch = f"open({str(mark)!r}, 'w')"
    draft(tmp_path, "m.py", HEAD + f"{touch}\nexec({touch!r})\nodeint(lambda y, t: -y, 1, [0, 1])")
    assert not mark.exists()


def test_a_solver_in_a_function_that_only_a_fit_calls_leaves_the_fitted_values_as_gaps(tmp_path):
    text = "N = 50\ndef f(y, t, beta):\n    return beta*y*(N - y)\ndef curve(t, b):\n    return odeint(f, 1, t, args=(b,))\ncurve_fit(curve, days, cases)"
    found = draft(tmp_path, "m.py", HEAD + text)
    assert gaps(found) == ["beta"] and baseline(found)["N"] == 50 and found.end is None


def test_the_authors_own_integrator_gives_the_values_but_a_difference_equation_is_no_model(tmp_path):
    loop = "\ny = [9, 1]\nfor t in range(10**6):\n    y = step(y, t, 0.5)"
    found = draft(
        tmp_path,
        "m.py",
        "def step(y, t, b):\n    dS = -b*y[0]*y[1]\n    dI = -dS\n    return [dS, dI]" + loop,
    )
    assert found.states == ("S", "I") and start(found) == [9, 1] and "No solver that is known" in told(found)
    with pytest.raises(InputError, match="no differential equations"):
        draft(
            tmp_path, "m.py", "def step(y, t, b):\n    return [y[0] - b*y[0]*y[1], y[1] + b*y[0]*y[1]]" + loop
        )


def test_a_list_that_is_changed_in_a_way_that_is_not_followed_is_a_gap(tmp_path):
    found = draft(
        tmp_path, "m.py", HEAD + "p = [3, 1]\nq = p\nq.sort()\nodeint(lambda y, t: -p[0]*y, 1, [0, 1])"
    )
    assert len(gaps(found)) == 1 == len(found.parameters)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return y^2", "not a power"),
        ("return y + np.random.normal()", "random"),
        ("return history(y)", "neither defined nor"),
        ("return [y[0], y[2]]", "does not fit"),
        ("return f(y, t)", "deep"),
        ("np.add.at(y, [0], 1); return y", "may change it"),
    ],
)
def test_what_cannot_be_expressed_is_named_with_its_line(body, words, tmp_path):
    with pytest.raises(InputError, match=words) as caught:
        draft(tmp_path, "m.py", HEAD + f"def f(y, t):\n    {body}\nodeint(f, [1, 2], [0, 1])")
    assert caught.value.line == 4


def test_arguments_that_are_not_known_are_gaps_and_not_the_defaults(tmp_path):
    found = draft(
        tmp_path,
        "m.py",
        HEAD + "def f(y, t, b=0.3):\n    return -b*y\nodeint(f, 1, [0, 1], args=tuple(np.loadtxt('b.txt')))",
    )
    assert gaps(found) == ["b"]


def test_a_latch_is_refused(tmp_path):
    text = "on = [0]\ndef f(y, t):\n    if y[0] > 5:\n        on[0] = 1\n    return y - on[0]\nodeint(f, [1], [0, 9])"
    with pytest.raises(InputError, match="remember a variable"):
        draft(tmp_path, "m.py", HEAD + text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("nu = 0\nodeint(lambda y, t: -nu*y if nu else -y, 1, [0, 1])", "The equations test nu."),
        (
            "C = np.array([8, 2])\nC[0] = 2.5\nodeint(lambda y, t: -C*y, [1, 1], [0, 1])",
            "Line 4 puts a fraction",
        ),
    ],
)
def test_what_the_study_leaves_out_is_told(text, words, tmp_path):
    assert words in told(draft(tmp_path, "m.py", HEAD + text))


def test_a_helper_function_becomes_a_definition(tmp_path):
    text = "b = 2\ndef force(x):\n    return b*x/(1 + x)\ndef f(y, t):\n    S, I = y\n    return -force(I)*S, force(I)*S - I\nodeint(f, [9, 1], [0, 1])"
    found = draft(tmp_path, "m.py", HEAD + text)
    assert texts(found.equations) == {"S": "-force*S", "I": "force*S - I"} and texts(found.definitions) == {
        "force": "b*I/(1 + I)"
    }
    assert [found.notes[name].line for name in ("force", "S")] == [5, 8]
