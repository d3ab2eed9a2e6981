import math
import shutil
import subprocess

import numpy as np
import pytest

import sensitivity
from sensitivity import InputError
from tests.importers.program.support import baseline, draft, gaps, rates, start, texts, told, write

# Each is the body of function(t, y, p), beside the same rates in NumPy. R is asked too, where it is installed.
Y, TIMES = np.array([0.7, 0.2, 1.3]), (1.0, 7.0, 11.5)
BODIES = {
    "signs and powers": ("list(c(-y[1]^2, 2^-y[2]^2, -2**2 %% 3))", lambda t, y: [-(y[0] ** 2), 2 ** -(y[1] ** 2), 2]),
    "a line that starts with a sign": ("d <- y[1]\n - y[2]\n e <- y[1] -\n y[2]\n list(c(d, e, (y[1]\n - y[3])))", lambda t, y: [y[0], y[0] - y[1], y[0] - y[2]]),
    "the first of two names": ("with(as.list(c(y, p, a = 9)), list(c(a*S, b*I, R)))", lambda t, y: [2, 3, 1] * y),
    "a parameter named c": ("c <- 4; gamma = p['b']; list(c(c, gamma, y[['R']]))", lambda t, y: [4, 3, y[2]]),
    "the start of a name": ("q <- list(rate = 5, other = 1); list(q$ra*y)", lambda t, y: 5 * y),
    "leaving out": ("list(c(y[-1], sum(y[-(2:3)])))", lambda t, y: np.roll(y, -1)),
    "a range before a difference": ("list(y[1:3 - 0] * 1:3^1)", lambda t, y: [1, 2, 3] * y),
    "matrices": ("M <- matrix(1:9, 3, byrow = T); list(M %*%\n y + t(M)[1, ] + rowSums(M*y))", lambda t, y: M @ y + M[:, 0] + M.sum(1) * y),
    "recycling": ("list((c(y, y)*c(1, 10))[4:6])", lambda t, y: [10, 1, 10] * y),
    "a mask": ("y[y < 0.5] <- 0; list(y + 1)", lambda t, y: np.where(y < 0.5, 0, y) + 1),
    "tests of the time": ("if (t > 5 & !t > 9) {\n p['a'] <- 0.5\n }\n else if (t > 9) return(list(-y))\n list(p[['a']]*y)", lambda t, y: (0.5 if 5 < t <= 9 else -1 if t > 9 else 2) * y),
    "ifelse": ("list(ifelse(y > 0.5, y, t) + ifelse(t < 5, y, 0))", lambda t, y: np.where(y > 0.5, y, t) + (t < 5) * y[0]),
    "a loop": ("d <- numeric(3); for (i in seq_along(y)) { if (i == 2) next; d[i] <- i*y[i] }; list(d)", lambda t, y: [1, 0, 3] * y),
    "sapply and a pipe": ("sapply(1:3, function(i) y[4 - i]) |> exp() |> list()", lambda t, y: np.exp(y[::-1])),
    "a closure": ("scale <- function(by, by2 = 2*by) \\(x) by2*x; 4 -> k; list(scale(k)(y))", lambda t, y: 8 * y),
    "a table by time": ("f <- approxfun(c(0, 5, 10), c(1, 3, 2), method = 'constant', rule = 2); list(f(t)*y)", lambda t, y: (1 if t < 5 else 3 if t < 10 else 2) * y),
    "a switch": ("b <- 1; switch('none', none = NULL, strict = { b <- 5 }); list(b*switch('a', a = , b = 2, 3)*y)", lambda t, y: 2 * y),
    "a replacement inside an index": ("M <- diag(3); diag(M)[2] <- 7; names(p)[1] <- 'z'; list(p[['z']]*M %*% y)", lambda t, y: [2, 14, 2] * y),
    "an environment": ("e <- new.env(); e$b <- 1; set <- function(x) x$b <- 4; set(e); list(e$b*y)", lambda t, y: 4 * y),
    "rounding": ("list(c(round(t + 1), round(t - 0.5), -t %/% 2))", lambda t, y: [round(t + 1), round(t - 0.5), -t // 2]),
}  # fmt: skip
M = np.arange(1, 10).reshape(3, 3)


def program(body, more=""):
    return f"f <- function(t, y, p) {{\n{body}\n}}\node(c(S = 1, I = 2, R = 3), 0:20, f, c(a = 2, b = 3){more})\n"


@pytest.mark.parametrize("name", BODIES)
def test_the_rates_are_what_the_code_gives(name, tmp_path):
    body, truth = BODIES[name]
    found = draft(tmp_path, "model.R", program(body))
    for t in TIMES:
        assert rates(found, t, Y) == pytest.approx(truth(t, Y))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_gives_the_same_rates(tmp_path):
    show = "for (t in c(1, 7, 11.5)) cat(format(f(t, c(S = 0.7, I = 0.2, R = 1.3), c(a = 2, b = 3))[[1]], digits = 15), '\\n')"
    path = write(
        tmp_path,
        "all.R",
        "".join(f"f <- function(t, y, p) {{\n{body}\n}}\n{show}\n" for body, _ in BODIES.values()),
    )
    printed = subprocess.check_output(["Rscript", path], text=True)
    assert np.loadtxt(printed.splitlines()) == pytest.approx(
        np.array([truth(t, Y) for _, truth in BODIES.values() for t in TIMES])
    )


SIR = """
sir <- function(time, state, parms) {
  with(as.list(c(state, parms)), {
    dI = beta*S*I - rate.1*I   # infectious
    dS <- -beta*S*I
    list(c(dS, dI), cases = beta*S*I)
  })
}
parms <- c(beta = 0.5,     # contacts
           rate.1 = 1/10)
"""


def test_states_are_in_the_order_returned_with_the_authors_names(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        SIR + "deSolve::ode(func = sir, y = c(S = 9, I = 1), time = seq(0, 50, by = 0.1), parm = parms)",
    )
    assert texts(found.equations) == {"S": "-beta*S*I", "I": "beta*S*I - rate_1*I"} and found.states == (
        "S",
        "I",
    )
    assert (found.notes["I"].line, found.notes["I"].comment, found.parameters["beta"].note.comment) == (
        3,
        "infectious",
        "contacts",
    )
    assert (start(found), found.end, found.doubts) == ([9, 1], 50, ())


def test_rates_in_another_order_than_the_states_are_taken_as_desolve_takes_them_and_told(tmp_path):
    found = draft(tmp_path, "m.R", SIR + "ode(c(I = 1, S = 9), 0:5, sir, parms)")
    assert texts(found.equations)["I"] == "-beta*S*I"
    assert "is named after S, but is returned in the position of I" in told(found)


def test_with_no_solver_the_states_are_named_by_their_rates(tmp_path):
    found = draft(tmp_path, "m.R", SIR)
    assert (
        found.states == ("S", "I") and baseline(found) == {"beta": 0.5, "rate_1": 0.1} and not found.initial
    )


def test_one_of_several_models_must_be_chosen(tmp_path):
    text = (
        SIR
        + "decay <- function(t, x, k) list(-k*x)\node(c(S = 9, I = 1), 0:5, sir, parms)\nlsoda(c(x = 4), 0:7, decay, 0.25)"
    )
    with pytest.raises(InputError, match=r"(?s)2 systems.*1\. sir \(line 1\): S, I.*2\. decay"):
        draft(tmp_path, "m.R", text)
    assert draft(tmp_path, "m.R", text, model="sir").end == 5
    assert baseline(draft(tmp_path, "m.R", text, model="2")) == {"k": 0.25}


def test_the_first_of_several_runs_is_taken_and_the_others_are_told(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        SIR
        + "ode(c(S = 9, I = 1), 0:5, sir, parms)\nparms['beta'] <- 2\node(c(S = 9, I = 1), 0:5, sir, parms)",
    )
    assert baseline(found)["beta"] == 0.5 and "also solved at line 12, with changes to beta" in told(found)


def test_r_markdown_keeps_its_lines_and_passes_over_chunks_that_are_not_run(tmp_path):
    chunks = "Text, with k <- 7.\n```{r setup}\nk <- 2\n```\n```{r, eval=FALSE}\nk <- 9\n```\n```{r}\node(c(x = 1), 0:3, function(t, x, p) list(-k*x), NULL)\n```"
    found = draft(tmp_path, "m.Rmd", chunks)
    assert baseline(found) == {"k": 2} and found.parameters["k"].note.line == 3


def test_a_shiny_apps_sliders_are_ranges(tmp_path):
    found = draft(tmp_path, "app.R", """
        ui <- fluidPage(sliderInput("k", "Rate", min = 0.1, max = 0.9, value = 0.3))
        server <- function(input, output) {
          output$plot <- renderPlot({ plot(ode(c(x = 1), 0:3, function(t, x, p) list(-p$k*x), list(k = input$k))) })
        }
        """)  # fmt: skip
    assert (found.parameters["k"].value, found.parameters["k"].range) == (0.3, (0.1, 0.9))


@pytest.mark.parametrize(
    "events",
    [
        "list(data = data.frame(var = 'x', time = c(1, 2), value = c(2, 5), method = c('mult', 'add')))",
        "list(func = function(t, x, p) if (t < 2) 2*x else x + 5, time = 1:2)",
    ],
)
def test_events_at_given_times_become_pulses(events, command, tmp_path):
    write(tmp_path, "m.R", f"ode(c(x = 3), 0:4, function(t, x, k) list(-k*x), 0.5, events = {events})")
    assert command("new", "s.toml", "--from", "m.R")[0] == 0
    assert sensitivity.load("s.toml").evaluate()["x_end"] == pytest.approx(
        (6 * math.exp(-1) + 5) * math.exp(-1), rel=1e-6
    )


ODIN = """
deriv(S[]) <- -force[i]*S[i]
deriv(I[]) <- force[i]*S[i] - gamma*I[i]
initial(S[]) <- N[i] - 1
initial(I[]) <- 1
force[] <- beta*sum(mixing[i, ])
mixing[, ] <- C[i, j]*I[j]/N[j]
beta <- user(0.1)
gamma <- user()
C[, ] <- user()
N[1] <- 30
N[2] <- 70
n <- 2
dim(S) <- n
dim(I) <- n
dim(N) <- n
dim(force) <- n
dim(C) <- c(n, n)
dim(mixing) <- c(n, n)
"""


def test_odins_arrays_are_written_out_with_the_values_of_the_instance(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        f"gen <- odin::odin({{{ODIN}}})\nm <- gen$new(gamma = 0.2, C = matrix(c(8, 1, 2, 4), 2))\nm$run(0:60)",
    )
    y = np.array([20.0, 50, 3, 4])
    force = 0.1 * np.array([[8, 2], [1, 4]]) @ (y[2:] / [30, 70])
    assert found.states == ("S1", "S2", "I1", "I2") and (start(found), found.end) == ([29, 69, 1, 1], 60)
    assert rates(found, 0, y) == pytest.approx([*(-force * y[:2]), *(force * y[:2] - 0.2 * y[2:])])


def test_an_odin_file_alone_has_gaps_for_what_the_user_must_give(tmp_path):
    found = draft(tmp_path, "m.R", ODIN)
    assert sorted(gaps(found)) == ["C1_1", "C1_2", "C2_1", "C2_2", "gamma"] and found.notes["I2"].line == 2


def test_an_eigenvalue_is_held_at_its_baseline_and_told(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        "C <- matrix(c(2, 1, 1, 2), 2)\nb <- 6/max(Re(eigen(C)$values))\node(c(x = 1), 0:1, function(t, x, p) list(b*x), NULL)",
    )
    assert rates(found, 0, [1]) == pytest.approx([2]) and "uses eigen()" in told(found)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (program("old <- lagvalue(t - 1)\nlist(-old)"), 2, "delay"),
        (program("list(y + rnorm(3))"), 2, "random"),
        ("on <- 0\n" + program("if (y[2] > 5) on <<- on + 1\nlist(on*y)"), 2, "remember"),
        (program("list(y)", ", method = 'iteration'"), 4, "difference equations"),
        (program("list(y)", ", rootfunc = g, events = list(func = h, root = TRUE)"), 4, "root"),
        ("initial(x) <- 1\nupdate(x) <- 2*x", 2, "difference equations"),
        ("initial(x) <- 1\nold <- delay(x, 2)\nderiv(x) <- -old", 2, "delay"),
    ],
)
def test_what_cannot_be_expressed_is_named_with_its_line(text, line, words, tmp_path):
    with pytest.raises(InputError, match=words) as caught:
        draft(tmp_path, "m.R", text)
    assert caught.value.line == line


def test_a_parameter_that_is_not_known_still_holds_on_the_other_side_of_a_test(tmp_path):
    text = "f <- function(t, y, p) with(as.list(c(y, p)), { if (t < 30) nu <- 0; list(pi - nu*x) })\node(c(x = 1), 0:50, f, read.csv('p.csv'))"
    found = draft(tmp_path, "m.R", text)
    assert sorted(gaps(found)) == ["nu", "pi"] and [
        rates(found, t, [1], nu=2, pi=5)[0] for t in (10, 40)
    ] == [5, 3]


def test_a_name_that_r_joins_to_another_is_told(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        "k <- 9; base <- c(a = 1)\node(c(x = 1), 0:1, function(t, y, p) with(as.list(p), list(k*y)), c(k = base['a']))",
    )
    assert baseline(found) == {"k": 9} and "R calls it k.a" in told(found)


def test_an_entry_of_a_list_does_not_take_the_comment_of_another_line(tmp_path):
    found = draft(tmp_path, "m.R", SIR + "ode(c(S = 9, I = 1), 0:5, sir, parms)")
    assert found.parameters["rate_1"].note.comment == ""


def test_a_name_that_a_loop_sets_again_and_again_is_numbered(tmp_path):
    found = draft(
        tmp_path,
        "m.R",
        program("d <- y\nfor (i in 1:3) { force <- p[1]*y[i]; d[i] <- force*y[4 - i] }\nlist(d)"),
    )
    assert texts(found.definitions) == {"force1": "a*S", "force2": "a*I", "force3": "a*R"}
