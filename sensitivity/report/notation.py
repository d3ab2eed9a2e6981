"""Our symbols for the output functions, and what they mean for a reader who has not seen the study."""

import re
from collections.abc import Iterable

from .rich import Math, Rich, filled, joined

R0 = Math("R_{0}", "R0", "<i>R</i><sub>0</sub>")
A, B = (Math(letter, letter, f"<i>{letter}</i>") for letter in "ab")  # the bifurcation's coefficients

# By function: a use of the symbol that model/printing.py gives it, and its meaning.
_SYMBOLS = {
    "endemic": ("x^{*}", "the endemic value of {x}"),
    "disease_free": ("x^{0}", "the disease-free value of {x}"),
    "critical": (r"p^{\mathrm{c}}", "the value of {p} at the threshold"),
    "elasticity": (r"\Upsilon_{p}^{x}", "the elasticity of {x} to {p}"),
    "R0": ("R_{0}^{x}", "the reproduction number of {x} alone"),
    "invasion": (r"R_{\mathrm{inv}}^{x}", "the invasion number of {x}"),
    "bifurcation_a": (r"a_{\mathrm{bif}}(p)", "Castillo-Chavez and Song's first coefficient as {p} varies"),
    "bifurcation_b": (r"b_{\mathrm{bif}}(p)", "Castillo-Chavez and Song's second coefficient as {p} varies"),
    "R0_fold": (r"R_{0}^{\mathrm{fold}}(p)", "the reproduction number at the turning point as {p} varies"),
}
_LETTERS = {letter: Math(letter, letter, f"<i>{letter}</i>") for letter in "xp"}


def key(expressions: Iterable[str]) -> Rich:
    """A sentence to add to a caption, on the symbols that these expressions are set with. Perhaps nothing."""
    called = {name for text in expressions for name in re.findall(r"(\w+)\s*\((?!\s*\))", text)}
    meanings = [
        [Math(tex, f"{name}()"), " is ", filled(meaning, **_LETTERS)]
        for name, (tex, meaning) in _SYMBOLS.items()
        if name in called
    ]
    return [" Here ", joined(meanings, ", and "), "."] if meanings else ""
