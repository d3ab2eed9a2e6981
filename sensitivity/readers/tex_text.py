r"""A little TeX, such as one cell of a table, as the plain text that it prints.

A command that is not known stays as it was typed, so that `5\permil` can never be read as 5.
"""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from ..errors import InputError
from ..model.names import GREEK, SPELT_OUT

_MAX_NESTING = 50
_TOKEN = re.compile(r"\\[A-Za-z]+\*?|\\.|---?|.", re.DOTALL)

# For each command that only styles or annotates: its arguments, of which "k" is kept and "d" dropped.
_ARGUMENTS = {
    command: arguments
    for arguments, commands in {
        "k": "text textbf textit textrm textsf texttt textsc textsl textup textnormal emph underline mbox hbox "
        "mathrm mathbf mathit mathsf mathtt mathcal mathscr mathbb mathfrak mathnormal boldsymbol bm pmb "
        "ensuremath operatorname makecell thead shortstack numprint np tablenum nolinkurl url",
        "d": "cite citep citet citealp citealt citeauthor citeyear citenum parencite textcite autocite supercite "
        "footcite footnote tablefootnote tnote tmark label ref eqref cref Cref autoref hspace vspace phantom "
        "hphantom vphantom color cellcolor rowcolor noalign",
        "dk": "textcolor colorbox parbox href raisebox rotatebox scalebox",
        "ddk": "multicolumn multirow",
        "dd": "rule fontsize setlength",
        "": "left right big Big bigl bigr Bigl Bigr bigg displaystyle textstyle scriptstyle bf it rm sf tt em sc "
        "cal bfseries itshape rmfamily boldmath small footnotesize scriptsize tiny normalsize large centering "
        "raggedright raggedleft arraybackslash footnotemark strut mathstrut noindent protect relax xspace "
        "selectfont allowbreak ! / -",
    }.items()
    for command in commands.split()
}
_SYMBOLS = (
    dict.fromkeys((*",;: \n\\", "quad", "qquad", "enspace", "thinspace", "newline", "linebreak", "par"), " ")
    | {character: character for character in "%&#_${}"}
    | GREEK
    | {f"var{name}": GREEK[name] for name in ("epsilon", "theta", "pi", "rho", "sigma", "phi", "kappa")}
    | {f"up{name}": letter for name, letter in GREEK.items()}
    | {"times": "×", "cdot": "×", "ast": "*", "star": "*", "prime": "'", "sim": "~", "to": " to ", "ell": "l"}
    | {
        "lbrack": "[",
        "rbrack": "]",
        "dots": "...",
        "ldots": "...",
        "cdots": "...",
        "percent": "%",
        "per": "/",
    }
    | {unit: f" {unit}" for unit in ("second", "minute", "hour", "day", "week", "month", "year")}
    | {function: function for function in ("exp", "ln", "log", "min", "max")}
)
_ACCENTS = {"tilde": "\u0303", "hat": "\u0302", "bar": "\u0304"}
_ACCENT_COMMANDS = _ACCENTS | {"widetilde": "\u0303", "widehat": "\u0302", "overline": "\u0304"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain_text(tex: str) -> str:
    r"""What the TeX prints, without citations and footnotes.

    `$6 \times 10^{-1}$` gives "6 × 10^(-1)", `\frac{3}{10}` "(3/10)", `1.2--2` "1.2–2", and `$\beta_{h}$` "β_h".
    """
    return " ".join(_Printer(tex).rest().split())


def symbol_name(text: str) -> str | None:
    """The name in a study of a symbol that `plain_text` printed: "β_1" is beta1, and "S_h" stays S_h.

    None if the text is not one symbol.
    """
    text = unicodedata.normalize("NFD", text)
    endings = [f"_{name}" for name, mark in _ACCENTS.items() if mark in text]
    text = re.sub(f"[{''.join(_ACCENTS.values())}]", "", text)
    endings += ["_star"] * text.count("*") + ["_prime"] * text.count("'")
    text = re.sub(r"\^\([*']+\)|[*']", "", text).translate(SPELT_OUT)
    text = re.sub(r"[_^]\(([\w, ]+)\)", lambda part: "_" + re.sub(r",? +|,", "_", part[1].strip()), text)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", text):
        return None
    return re.sub(r"^([A-Za-z]+)_(?=[0-9])", r"\1", text) + "".join(endings)


class _Printer:
    def __init__(self, tex: str) -> None:
        self._tokens = _TOKEN.findall(tex)[::-1]  # the next one is last
        self._nesting = 0
        self._in_math = False

    def rest(self, closer: str = "") -> str:
        """The text up to this closing bracket, which is taken too."""
        text = ""
        while self._tokens and (token := self._tokens.pop()) != closer:
            if token in ("$", r"\(", r"\)"):
                self._in_math = not self._in_math
                while self._in_math and self._tokens[-3:] == ["^", "}", "{"]:
                    del self._tokens[-2:]
                if self._in_math and self._tokens[-1:] == ["^"]:
                    self._tokens.pop()
                    text += _raised(text, self._argument(), is_detached=True)
            elif token in ("^", r"\textsuperscript"):
                text += _raised(text, self._argument(), is_detached=token != "^")
            elif token in ("_", r"\textsubscript"):
                below = self._argument().strip()
                text = text.rstrip() + (f"_{below}" if re.fullmatch(r"\w*", below) else f"_({below})")
            else:
                text += self._printed(token)
        return text

    def _argument(self) -> str:
        self._skip_spaces()
        return self._printed(self._tokens.pop()) if self._tokens else ""

    def _skip_spaces(self) -> None:
        while self._tokens and self._tokens[-1].isspace():
            self._tokens.pop()

    def _option(self) -> str:
        if self._tokens[-1:] != ["["]:
            return ""
        self._tokens.pop()
        return self._printed("[", closer="]")

    def _printed(self, token: str, closer: str = "") -> str:
        if closer or token == "{" or token.startswith("\\"):
            self._nesting += 1
            if self._nesting > _MAX_NESTING:
                raise InputError(
                    f"has TeX that is nested over {_MAX_NESTING} deep, the limit.", "Simplify it."
                )
            text = self._command(token[1:]) if token.startswith("\\") else self.rest(closer or "}")
            self._nesting -= 1
            return text
        return {"~": " ", "--": "–", "---": "—", "}": ""}.get(token, token)

    def _command(self, name: str) -> str:
        name = name.rstrip("*") or name
        if name in _ARGUMENTS:
            kept = ""
            for use in _ARGUMENTS[name]:
                while self._tokens[-1:] == ["["]:
                    self._option()
                argument = self._argument()
                kept += argument if use == "k" else ""
            if name in ("left", "right") and self._tokens[-1:] == ["."]:
                self._tokens.pop()
            return kept
        if name in _SYMBOLS:
            return _SYMBOLS[name]
        if name in _ACCENT_COMMANDS:
            under = self._argument().strip()
            return under[:1] + _ACCENT_COMMANDS[name] + under[1:]
        if name in "'`^\"~=." or name == "c":
            return _other_symbol(f"\\{name}{{{self._argument()}}}")
        return self._mathematics(name)

    def _mathematics(self, name: str) -> str:
        match name:
            case "frac" | "dfrac" | "tfrac" | "cfrac" | "nicefrac" | "sfrac":
                return f"({_bracketed(self._argument())}/{_bracketed(self._argument())})"
            case "sqrt":
                root = self._option() or "2"
                return f"({self._argument()})^(1/{_bracketed(root)})"
            case "num" | "si" | "unit" | "SI" | "qty" | "numrange" | "SIrange" | "qtyrange":
                self._option()
                count = 0 if name in ("si", "unit") else 2 if name.endswith("range") else 1
                numbers = " to ".join(re.sub(r"^(?=e)", "1", self._argument().strip()) for _ in range(count))
                return numbers if name.startswith("num") else f"{numbers} {self._argument()}"
            case "begin" | "end":  # a table inside a cell only breaks its lines
                environment = self._argument()
                if name == "begin" and environment in ("tabular", "array", "minipage"):
                    self._option()
                    self._argument()
                return " "
        return _other_symbol(f"\\{name}") or f"\\{name} "


def _bracketed(text: str) -> str:
    text = text.strip()
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def _raised(before: str, above: str, *, is_detached: bool) -> str:
    """A superscript. After a number it may be a footnote's mark, above all if it is set apart, as in `0.3$^{2}$`."""
    above, before = above.strip(), before.rstrip()
    follows_number = re.search(r"(?<![\w.])[0-9][0-9.,]*\s*[%)\]]?$", before[-40:])
    if (follows_number or not before) and re.fullmatch(
        r"[a-h*†‡§¶#](, ?[a-h*†‡§¶#]|[*†‡])*|\[[-–0-9, ]+\]|[1-9][0-9]*(, ?[0-9]+)+", above
    ):
        return ""
    if follows_number and is_detached and follows_number[0] != "10" and re.fullmatch(r"[0-9]+", above):
        return above.translate(_RAISED)  # the reader of numbers refuses this, as having two readings
    return f"^({above})"


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    return LatexNodes2Text()


@lru_cache(1000)
def _other_symbol(command: str) -> str:
    r"""What pylatexenc knows a command to print, such as ± for \pm and é for \'{e}; or else nothing."""
    if command[1:].isalpha() and _converter().latex_context.get_macro_spec(command[1:]) is None:
        return ""
    try:
        text = str(_converter().latex_to_text(command))
    except Exception:  # a command that lacks its arguments can raise anything
        return ""
    return text if len(text) == 1 else ""
