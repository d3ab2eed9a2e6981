"""The tests' own expressions, to SymPy and back."""

import re

import sympy

NAME = re.compile(r"(?<![\w.])([^\W\d]\w*)(\s*\()?")


def parse(text):
    """Every name is a plain symbol, even I, N and lambda, and every function is left as it is written."""
    if re.search(r"[<>=\[]", str(text)):
        raise ValueError(f"conditions and groups cannot be respelled: {text}")
    scope = {}

    def protect(match):
        name, bracket = match.groups()
        key = f"name_{len(scope)}"
        scope[key] = sympy.Function(name) if bracket else sympy.Symbol(name)
        return key + (bracket or "")

    return sympy.sympify(NAME.sub(protect, " ".join(str(text).split())), scope, rational=True)


def write(expression):
    return sympy.sstr(expression).replace("**", "^")


def join(terms):
    """The terms as a sum, in the order given."""
    texts = [f"({write(term)})" if term.is_Add else write(term) for term in terms]
    return " + ".join(texts).replace("+ -", "- ") or "0"


def terms_of(expression):
    return sorted(sympy.Add.make_args(expression), key=sympy.default_sort_key)


def multiplied_out(expression):
    """The terms with the brackets of their numerators opened. Denominators and powers stay whole."""
    hidden = {
        part: sympy.Dummy()
        for part in expression.atoms(sympy.Pow, sympy.Function)
        if not (part.is_Pow and part.exp.is_Integer and part.exp > 0)
    }
    return sympy.expand(expression.xreplace(hidden)).xreplace({key: part for part, key in hidden.items()})


def written_out(expression, definitions):
    values = {sympy.Symbol(name): parse(text) for name, text in definitions.items()}
    while expression.free_symbols & set(values):
        expression = expression.xreplace(values)
    return expression
