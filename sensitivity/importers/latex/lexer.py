r"""TeX to tokens, without what only styles it: \left, colours, labels, and braces that print as nothing."""

import re
import unicodedata
from dataclasses import replace

from ...model.names import GREEK, plain
from . import commands
from .limits import MAX_NESTING, too_deep
from .tokens import BRACED_SUM, Gap, Kind, Token, Tokens, closing_of, with_depths

_RAW = re.compile(
    r"\\(?:begin|end)\s*\{[^{}]*\}|\\[A-Za-z]+|\\\\\*?(?:\s*\[\s*-?[0-9.]*\s*(?:[a-z]{2}|\\[a-z]+)\s*\])?|\\."
    r"|(?:[0-9]+\.[0-9]+|[0-9]+|(?<![\w)}])\.[0-9]+)(?:[eE][-+]?[0-9]+(?![0-9.]*\s*[A-Z\\_^]\w))?"
    r"|\s+|:=|[<>!=]=|\.\.\.?|.",
    re.DOTALL,
)


_HAS_WORD = re.compile(r"(?<![\\A-Za-z])[^\W\d_]{2}|\\(per|percent|day|week|month|year)\b")
_TEXT_STYLES = re.compile(r"\\(?:text\w*|rm|bf|it|small|[ ,;:!]|q?quad|relax)|(?<=\\per)(?=\\)|[{}~\n]")
_GREEK_PRODUCT = re.compile(r"[A-Za-z]*[\u0391-\u03c9][A-Za-z\u0391-\u03c9]*")  # Word's \text{βSI}
_DOT = r"\s*(?:\.|\\cdot|\\bullet|\\centerdot|[·•])\s*"
# What equation editors and some authors write, and the usual way to say it.
_EXPORTED = {
    re.compile(r"\\(?:m?kern|[hm]skip) ?-?(?:[0-9.]+ ?[a-z]{2}|\\[a-z]+)"): " ",
    re.compile(rf"\\(?:overset|stackrel)\{{{_DOT}\}}"): r"\\dot ",
    re.compile(
        rf"\\mathop ?(\w|\{{(?:[^{{}}]|\{{[^{{}}]{{0,40}}\}}){{1,40}}\}}) ?\\limits\^(?:\{{{_DOT}\}}|{_DOT})"
    ): r"\\dot \1",
    re.compile(r"(?:\(t\))?(?:\\right|\\[bB]ig)?\|_\{t ?= ?0\}"): "(0)",
    re.compile(r"(?:\\[ ;,:] ?|~){3,60}(?=\([0-9])"): r"\\quad ",
    re.compile(r"(?<=[0-9])(\}\})?\{\\(?:text|rm)\{(\.[0-9]+)\}\}"): r"\2\1",
}


def tokens_of(tex: str, line: int) -> Tokens:
    """Never fails on bad TeX: what is not understood stays as a sign, for a parser to refuse."""
    for exported, printed in _EXPORTED.items():
        tex = exported.sub(printed, tex)
    return tuple(_Lexer(tex, line, 0).until(""))


class _Lexer:
    def __init__(self, tex: str, line: int, nesting: int) -> None:
        self._ahead: list[str] = _RAW.findall(plain(tex.replace("…", "...")))[::-1]  # the next one is last
        self._line, self._nesting, self._gap = line, nesting, Gap.NONE
        self._follows_number = False

    def until(self, closing: str) -> list[Token]:
        """The tokens up to this brace or \\end, which is taken too."""
        tokens: list[Token] = []
        while raw := self._next():
            self._ahead.pop()
            if raw == closing or (closing == r"\end" and raw.startswith(r"\end") and raw.endswith("}")):
                break
            if raw == r"\over":
                fraction = self._sign(r"\frac")
                return [replace(fraction, parts=(tuple(tokens), tuple(self._deeper(closing))))]
            if raw in commands.FONT_SWITCHES:
                return tokens + self._in_font(commands.FONT_SWITCHES[raw], self._deeper(closing))
            tokens += self._read(raw, tokens[-1].sign if tokens else "(")
        return tokens

    def _deeper(self, closing: str) -> list[Token]:
        self._enter()
        tokens = self.until(closing)
        self._nesting -= 1
        return tokens

    def _enter(self) -> None:
        self._nesting += 1
        if self._nesting > 2 * MAX_NESTING:  # a command and its braces count once each
            raise too_deep(self._line)

    def _next(self) -> str:
        while self._ahead and self._ahead[-1].isspace():
            breaks = self._ahead.pop().count("\n")
            self._line += breaks
            self._gap = max(self._gap, Gap.LINE if breaks else Gap.SPACE)
        return self._ahead[-1] if self._ahead else ""

    def _skip(self, *options: str) -> bool:
        """Passes the next raw token if it is one of these."""
        return self._next() in options and bool(self._ahead.pop())

    def _token(self, kind: Kind, text: str) -> Token:
        token, self._gap = Token(kind, text, self._line, self._gap), Gap.NONE
        self._follows_number = kind is Kind.NUMBER
        return token

    def _sign(self, text: str, arguments: int = 0) -> Token:
        token = self._token(Kind.SIGN, text)
        return replace(token, parts=tuple(self._argument() for _ in range(arguments))) if arguments else token

    def _read(self, raw: str, after: str = "(") -> list[Token]:
        """What one raw token stands for, with its arguments. `after` is the sign before it, if any."""
        if raw[-1].isdigit() and raw[0] != "\\" and raw.isascii():
            return [self._token(Kind.NUMBER, raw)]
        if raw.isalpha():
            return [self._letter(raw)]
        self._enter()
        tokens = self._group(after) if raw == "{" else self._command(raw, after)
        self._nesting -= 1
        self._line += raw.count("\n")
        return tokens

    def _letter(self, raw: str) -> Token:
        """Ṡ may be one character, or a letter and a combining mark."""
        letter, *marks = list(unicodedata.normalize("NFD", raw))
        if self._ahead and self._ahead[-1] in commands.COMBINING:
            marks.append(self._ahead.pop())
        if len(marks) == 1 and marks[0] in commands.COMBINING:
            return replace(
                self._sign(commands.COMBINING[marks[0]]), parts=((self._token(Kind.LETTER, letter),),)
            )
        return self._token(Kind.LETTER if raw.isascii() or raw in GREEK.values() else Kind.WORDS, raw)

    def _group(self, after: str) -> list[Token]:
        is_coloured = self._next() == r"\color"
        tokens = self.until("}")
        if [token.sign for token in tokens] == [","]:
            return [replace(tokens[0], text="{,}")]
        return tokens if is_coloured else self._as_printed(tokens, after)

    def _as_printed(self, tokens: list[Token], after: str) -> list[Token]:
        outer = {token.sign for token, depth in list(with_depths(tokens))[1:] if not depth}
        if not outer & {"+", "-"} or outer & {"=", "&", "\\\\"}:
            if after == "/" and len(tokens) > 1:
                return [replace(tokens[0], kind=Kind.SIGN, text="(", parts=()), *tokens, self._sign(")")]
            return tokens
        following = self._next()
        is_multiplied = following.isalnum() or following in ("(", "^", "/", "{") or following[1:] in GREEK
        if is_multiplied or after in ("", ")", "_", "^", "-", "/", "*", r"\frac"):
            return [replace(tokens[0], kind=Kind.SIGN, text=BRACED_SUM, parts=()), *tokens]
        return tokens

    def _argument(self, *, whole_number: bool = False) -> Tokens:
        raw = self._next()
        if raw in ("", "}"):
            return ()
        self._ahead.pop()
        self._gap = Gap.NONE
        if raw == "{":
            tokens = self._deeper("}")
            self._gap = Gap.NONE
            return tuple(tokens)
        if raw[0].isdigit() and len(raw) > 1 and not whole_number:  # \frac12
            self._ahead += _RAW.findall(raw[1:])[::-1]
            raw = raw[0]
        return tuple(self._read(raw))

    def _script(self, raw: str) -> Token:
        """Those who cannot see the result write 10^-3 and e^(-x), and mean all of it to be raised."""
        token = self._sign(raw)
        if self._skip("("):
            inner = [self._sign("("), *self._deeper(")"), self._sign(")")]
            while closing_of(inner, 0) is None and self._ahead:
                inner += [*self._deeper(")"), self._sign(")")]
            return replace(token, parts=(tuple(inner[1:-1]),))
        is_negative = raw == "^" and self._next() == "-" and "".join(self._ahead[-2:-1]).isdigit()
        minus = self._argument() if is_negative else ()
        return replace(token, parts=(minus + self._argument(whole_number=True),))

    def _underscored(self) -> Token:
        r"""S\_init is named as in a program, so all of the word is its subscript."""
        token, below = self._sign("_"), self._argument(whole_number=True)
        while self._ahead and re.fullmatch("[a-z]", self._ahead[-1]):
            below += self._argument()
        return replace(token, parts=(below,))

    def _typed_argument(self, opening: str = "{", closing: str = "}") -> str:
        """An argument as it was typed. With square brackets, it is optional."""
        if self._next() != opening:
            return self._ahead.pop() if opening == "{" and self._ahead else ""
        self._ahead.pop()
        text, depth = "", 0
        while self._ahead and ((raw := self._ahead.pop()) != closing or depth):
            depth += (raw == opening) - (raw == closing)
            text += raw
        self._line += text.count("\n")
        return text

    def _command(self, raw: str, after: str) -> list[Token]:
        name = raw[1:] if raw[0] == "\\" else ""
        if raw in ("^", "_"):
            return [self._script(raw)]
        if name == "_":
            return [self._underscored()]
        if raw.startswith(r"\begin") and raw.endswith("}"):
            return self._environment(raw[raw.index("{") + 1 : -1].strip().rstrip("*"))
        if raw.startswith("\\\\") or name in ("cr", "newline"):
            return [self._sign("\\\\")]
        if name in ("eqalign", "displaylines", "cases"):  # plain TeX's environments
            return [replace(self._token(Kind.BLOCK, name), parts=(self._argument(),))]
        if raw in commands.SPACES or name.isspace():
            self._gap = max(self._gap, Gap.PRINTED)
            return []
        if name in commands.LETTERS:
            return [self._token(Kind.LETTER, commands.LETTERS[name])]
        if name in commands.STYLES:
            return self._styled(name, after)
        if name in commands.TEXTS:
            return self._words(self._typed_argument())
        if name in commands.FONTS:
            self._skip("*")
            gap, self._gap = self._gap, Gap.NONE
            tokens = self._in_font(commands.FONTS[name], list(self._argument()))
            return _after(gap, tokens)
        if name in commands.DERIVATIVES + commands.PARTIAL_DERIVATIVES:
            return self._derivative(name)
        return self._operator(raw, name)

    def _operator(self, raw: str, name: str) -> list[Token]:
        if name in ("num", "SI", "qty", "si", "unit"):
            self._typed_argument("[", "]")
            number = [] if name in ("si", "unit") else list(self._argument())
            return number if name == "num" else number + self._words(" " + self._typed_argument())
        if name == "sqrt":
            root = tuple(self._deeper("]")) if self._skip("[") else ()
            token = self._sign(raw, 1)
            return [replace(token, parts=(*token.parts, root)) if root else token]
        if raw == "%" and (self._gap or not self._ahead):  # a comment, in Markdown
            while self._ahead and "\n" not in self._ahead[-1]:
                self._ahead.pop()
            return []
        sign = commands.SYNONYMS.get(raw, raw)
        return [
            self._sign(sign, 2 if sign == r"\frac" else sign in commands.ACCENTS or sign in commands.DOTS)
        ]

    def _styled(self, name: str, after: str) -> list[Token]:
        uses = commands.STYLES[name]
        if uses:
            self._skip("*")
        gap, kept = self._gap, []
        for use in uses:
            self._typed_argument("[", "]")
            if use == "k":
                kept = list(self._argument())
            else:
                self._typed_argument()
        if name in ("left", "right"):
            self._skip(".")
        if name in ("underbrace", "overbrace", "underbracket", "overbracket"):
            if self._skip("_", "^"):
                self._typed_argument()
            kept = self._as_printed(kept, after)
        if name.startswith("hspace"):
            return [self._sign(r"\quad")]
        return _after(max(gap, Gap.SPACE), kept)

    def _words(self, typed: str) -> list[Token]:
        """Text, in which dollars go back to mathematics. Text with no word in it is mathematics too."""
        tokens = []
        for position, part in enumerate(re.split(r"\$|\\[()]", typed)):
            is_unit = self._follows_number and re.fullmatch("μ[lLgmM]", part)
            if (
                position % 2 == 0
                and _HAS_WORD.search(part)
                and (is_unit or not _GREEK_PRODUCT.fullmatch(part))
            ):
                words = _TEXT_STYLES.sub(" ", part).replace("\\", "")
                tokens.append(self._word(self._token(Kind.WORDS, words)))
            else:
                tokens += _after(self._gap, _Lexer(part, self._line, self._nesting + 1).until(""))
        self._gap = Gap.NONE
        return tokens

    def _word(self, token: Token) -> Token:
        function = commands.SYNONYMS.get(f"\\{token.text.strip()}", f"\\{token.text.strip()}")
        return replace(token, kind=Kind.SIGN, text=function) if function in commands.FUNCTIONS else token

    def _in_font(self, font: str, tokens: list[Token]) -> list[Token]:
        """In an upright or italic font, letters that touch are one word."""
        if font in commands.ACCENTS and tokens:
            return [replace(tokens[0], kind=Kind.SIGN, text=font, parts=(tuple(tokens),))]
        if font == "bold":
            return [replace(token, is_bold=True) for token in tokens]
        joined: list[Token] = []
        for token in tokens:
            if not token.gap and joined and _is_latin(joined[-1]) and _is_latin(token):
                joined[-1] = replace(joined[-1], kind=Kind.WORDS, text=joined[-1].text + token.text)
            else:
                joined.append(token)
        return [self._word(token) if token.kind is Kind.WORDS else token for token in joined]

    def _derivative(self, name: str) -> list[Token]:
        r"""\dv{S}{t} and its kin, as the fraction that they print."""
        fraction = self._sign(r"\frac")
        self._skip("*")
        order = self._typed_argument("[", "]").strip()
        d = tokens_of(r"\partial" if name in commands.PARTIAL_DERIVATIVES else "d", self._line)
        if self._next() != "{":  # some define \diff as the upright d
            return _after(fraction.gap, list(d))
        top = self._argument()
        top, bottom = (top, self._argument()) if self._next() == "{" else ((), top)
        raised = _Lexer(f"^{{{order}}}", self._line, self._nesting + 1).until("") if order else []
        return [replace(fraction, parts=((*d, *raised, *top), (*d, *bottom, *raised)))]

    def _environment(self, name: str) -> list[Token]:
        block = self._token(Kind.BLOCK, name)
        if name in commands.ENVIRONMENT_ARGUMENTS or name in ("aligned", "gathered"):
            if "".join(self._ahead[-3:][::-1]) in ("[t]", "[b]", "[c]") or name == "empheq":
                self._typed_argument("[", "]")
            if name in commands.ENVIRONMENT_ARGUMENTS and self._next() == "{":
                self._typed_argument()
        before = list(self._argument()) if name.endswith("numcases") else []
        return [*before, replace(block, parts=(tuple(self.until(r"\end")),))]


def _after(gap: Gap, tokens: list[Token]) -> list[Token]:
    """The tokens, with this gap before the first."""
    return [replace(token, gap=gap) for token in tokens[:1]] + tokens[1:]


def _is_latin(token: Token) -> bool:
    return token.kind in (Kind.LETTER, Kind.WORDS) and token.text.isascii() and token.text.isalpha()
