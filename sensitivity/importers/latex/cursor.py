"""A place in the tokens of a formula, which the parts of the parser share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ...errors import InputError
from ...model.expression import Node
from . import refusals
from .limits import MAX_NESTING, too_deep
from .scope import Scope
from .statements import ROW
from .symbols import Bindings, Symbol
from .tokens import Token, Tokens, closing_of, shown, sign_at, with_depths


@dataclass(frozen=True)
class Setting:
    """What holds within one formula, or one part of it."""

    bindings: Bindings = field(default_factory=dict)
    arguments: Mapping[Symbol, Node] = field(default_factory=dict)  # of the function that it defines
    function: str = ""  # the innermost that it stands in, such as "cos"
    nesting: int = 0

    def deeper(self, line: int, function: str = "", bindings: Bindings | None = None) -> "Setting":
        if self.nesting >= MAX_NESTING:
            raise too_deep(line)
        bindings = {**self.bindings, **(bindings or {})}
        return replace(self, bindings=bindings, function=function or self.function, nesting=self.nesting + 1)


@dataclass
class Cursor:
    tokens: Tokens
    first_line: int
    scope: Scope
    setting: Setting
    parse: Callable[[Tokens, int, Scope, Setting], Node]  # for what is in brackets or braces
    position: int = 0

    @property
    def token(self) -> Token | None:
        return self.tokens[self.position] if self.position < len(self.tokens) else None

    @property
    def sign(self) -> str:
        return sign_at(self.tokens, self.position)

    @property
    def line(self) -> int:
        return (self.token or self.tokens[-1]).line if self.tokens else self.first_line

    def take(self, *signs: str) -> str:
        """Passes the next token and returns it if it is one of these; otherwise returns ""."""
        sign = self.sign if self.sign in signs else ""
        self.position += bool(sign)
        return sign

    def scripts(self) -> dict[str, Tokens]:
        """Passes a subscript and a superscript, and gives them by their signs."""
        found = {}
        while sign := self.take("^", "_"):
            found[sign] = self.tokens[self.position - 1].parts[0]
        return found

    def bracketed(self) -> Tokens:
        """Passes the bracket that opens here, and gives what is in it."""
        closing = closing_of(self.tokens, self.position)
        if closing is None:
            raise self.error(f'has a "{self.sign}" that is never closed.', "Close it.")
        inside, self.position = self.tokens[self.position + 1 : closing], closing + 1
        return tuple(token for token, depth in with_depths(inside) if token.sign != ROW or depth)

    def inner(self, tokens: Tokens, function: str = "", bindings: Bindings | None = None) -> Node:
        return self.parse(tokens, self.line, self.scope, self.setting.deeper(self.line, function, bindings))

    def since(self, start: int) -> str:
        """What has been passed, for a message."""
        return shown(self.tokens[max(start, self.position - 30, 0) : self.position])[:80]

    def doubt(self, rest: str) -> None:
        self.scope.doubt(self.line, rest)

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, line=self.line)

    def cannot_hold(self, obstacle: str) -> InputError:
        return refusals.cannot_hold(obstacle, self.tokens[max(self.position - 1, 0)].line)

    def unexpected(self) -> InputError:
        if not self.token:
            return self.error("has a formula that ends where a symbol should follow.", "Complete it.")
        return refusals.unexpected(
            self.token, shown(self.tokens[max(0, self.position - 6) : self.position + 6])
        )
