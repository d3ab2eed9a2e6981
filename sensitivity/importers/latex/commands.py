"""The commands and environments of TeX's mathematics that are understood, by what they do."""

from ...model.names import GREEK


def _each(groups: dict[str, str]) -> dict[str, str]:
    return {name: meaning for meaning, names in groups.items() for name in names.split()}


VARIANTS = {f"var{name}": GREEK[name] for name in ("epsilon", "theta", "pi", "rho", "sigma", "phi", "kappa")}
LETTERS = (
    GREEK
    | {f"up{name}": letter for name, letter in GREEK.items()}
    | {f"var{name}": letter for name, letter in GREEK.items() if name[0].isupper()}
    | {name: name for name in (*VARIANTS, "ell")}  # an author may use both \phi and \varphi
    | dict.fromkeys(("d", "dd", "ud", "rd", "dif", "rmd", "mathd", "differential"), "d")
    | dict.fromkeys(("e", "ee", "rme", "euler"), "e")
)
SPACES = (
    r"\,",
    r"\;",
    r"\:",
    r"\>",
    "~",
    r"\thinspace",
    r"\enspace",
    r"\space",
    r"\medspace",
    r"\thickspace",
)
# For each command that only styles or annotates: its arguments, of which "k" is kept and "d" dropped.
STYLES = _each(
    {
        "k": "boxed ensuremath underbrace overbrace underbracket overbracket lefteqn mathclap mathllap mathrlap "
        "smash shoveleft shoveright mathop mathrel mathbin mathord substack DIFadd added Aboxed hl",
        "d": "label tag color hspace vspace phantom hphantom vphantom cite citep citet ref eqref footnote "
        "intertext shortintertext noalign DIFdel deleted mspace",
        "dk": "textcolor colorbox mathcolor overset stackrel underset",
        "kd": "replaced",
        "dd": "setlength rule",
        "ddk": "multicolumn IEEEeqnarraymulticol",
        "": "left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr mleft mright ! "
        "displaystyle textstyle scriptstyle limits nolimits nonumber notag relax xspace allowbreak displaybreak "
        "IEEEnonumber IEEEyesnumber IEEEyessubnumber small footnotesize scriptsize normalsize large Large LARGE "
        "huge Huge tiny boldmath strut mathstrut hline hfill protect centering noindent allowdisplaybreaks "
        "MoveEqLeft DIFaddbegin DIFaddend DIFdelbegin DIFdelend medskip smallskip bigskip qedhere",
    }
)
TEXTS = (
    "text",
    "textrm",
    "textit",
    "textbf",
    "textsf",
    "texttt",
    "textnormal",
    "textup",
    "textsc",
    "mbox",
    "hbox",
)
FONTS = _each(
    {
        "word": "mathrm mathit mathsf mathtt operatorname mathnormal",
        "bold": "mathbf boldsymbol bm pmb bold",
        r"\mathcal": "mathcal mathscr mathfrak mathbb",
    }
)
FONT_SWITCHES = _each({"word": r"\rm \it \sf \tt", "bold": r"\bf", r"\mathcal": r"\cal"})
DERIVATIVES = ("dv", "derivative", "od", "dod", "tod", "odv", "diff", "deriv")
PARTIAL_DERIVATIVES = ("pdv", "pd", "diffp")
ENVIRONMENT_ARGUMENTS = (
    "array",
    "alignat",
    "alignedat",
    "xalignat",
    "IEEEeqnarray",
    "IEEEeqnarraybox",
    "empheq",
    "tabular",
    "subarray",
)

ACCENTS = (r"\tilde", r"\hat", r"\bar", r"\check", r"\breve", r"\underline", r"\vec", r"\mathcal")
DOTS = (r"\dot", r"\ddot")
COMBINING = {"\u0307": r"\dot", "\u0308": r"\ddot", "\u0303": r"\tilde", "\u0302": r"\hat", "\u0304": r"\bar"}
BRACKETS = {"(": ")", "[": "]", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
CLOSING = set(BRACKETS.values())
FUNCTIONS = {
    f"\\{name}": name for name in ("exp", "log", "sin", "cos", "tan", "tanh", "min", "max", "abs")
} | {r"\ln": "log", r"\arcsin": "asin", r"\arccos": "acos", r"\arctan": "atan"}
COMPARISONS = ("<", "<=", ">", ">=", "!=")
RELATIONS = {"=", r"\approx", r"\in", r"\sim", r"\to", r"\propto", *COMPARISONS}
OPERATORS = ("+", "-", "*", "/", r"\pm")
SYNONYMS = _each(
    {
        r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac \Frac",
        r"\tilde": r"\widetilde",
        r"\hat": r"\widehat",
        r"\bar": r"\overline",
        r"\dot": r"\Dot",
        r"\sin": r"\sen",
        "*": r"\cdot \times \ast \star \centerdot \cdotp \bullet \*",
        "/": r"\div \slash",
        "'": r"\prime ′ ’ ´",
        "=": r":= == \coloneqq \coloneq \equiv \triangleq \doteq \eqqcolon \defeq ≡ ≔",
        r"\approx": r"\simeq \cong \thickapprox \approxeq ≈ ≃",
        "<": r"\lt \ll",
        ">": r"\gt \gg",
        "<=": r"\le \leq \leqslant \leqq",
        ">=": r"\ge \geq \geqslant \geqq",
        "!=": r"\ne \neq",
        r"\in": "∈",
        r"\to": r"\rightarrow \longrightarrow \mapsto →",
        r"\implies": r"\Rightarrow \Longrightarrow \iff \Leftrightarrow \Longleftrightarrow \therefore ⇒ ⇔",
        r"\quad": r"\qquad \eqno \#",
        r"\dots": r"\ldots \cdots \dotsc \dotsb \hdots ... .. ⋯",
        r"\partial": "∂",
        r"\sum": "∑",
        r"\int": r"\iint \oint ∫",
        r"\nabla": r"∇ \triangle \laplacian",
        r"\infty": "∞",
        r"\pm": "±",
        r"\forall": "∀",
        "%": r"\%",
        ":": r"\colon",
        "|": r"\vert \lvert \rvert \mid",
        "[": r"\lbrack",
        "]": r"\rbrack",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
    }
)
