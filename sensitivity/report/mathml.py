"""TeX as MathML, which browsers set without a script."""

import re
from functools import lru_cache

from . import line_breaks

_UNBROKEN = 16  # letters, which fit on any screen
_MINUS, _STROKE, _STAR = "&#x02212;", "&#x0002F;", "&#x0002A;"
# Where latex2mathml's output would not look as LaTeX's does: a pattern, and what takes its place.
_MENDS = (
    (r' xmlns="[^"]*"', ""),
    (r"<mi>(?=&#x0*3(9[0-9A-F]|A[0-9]);)", '<mi mathvariant="normal">'),  # Greek capitals are upright
    (r"\\([{}_])", r"\1"),  # it leaves these escapes in text, and in a bracket of fixed size
    (rf'(<mo stretchy="false">&#x000(28|5B|7B);</mo>)<mo>{_MINUS}', rf'\1<mo form="prefix">{_MINUS}'),
    (f"<mo>{_STROKE}", f'<mo lspace="0" rspace="0">{_STROKE}'),
    ("&#x003F5;", "&#x003B5;"),  # the epsilon of the page's text and of the figures
    ("<mi>:</mi>", "<mo>:</mo>"),
    (f">{_STAR}<", ">&#x02217;<"),
    # Chromium gives a bracket its fixed size, under a power, only if something stands beside it.
    (r"<mo ([^>]*minsize[^>]*>[^<]*)</mo>", r'<mrow><mo lspace="0" rspace="0" \1</mo><mi></mi></mrow>'),
)


@lru_cache(maxsize=1024)
def mathml(tex: str, *, is_large: bool = False) -> str:
    """`is_large` sets fractions and sums at full size."""
    from latex2mathml.converter import convert

    page = str(convert(re.sub(r"\\mathrm\{([A-Za-z]+)\}", r"\\text{\1}", tex)))
    for pattern, mended in _MENDS:
        page = re.sub(pattern, mended, page)
    return page.replace('display="inline"', 'displaystyle="true"') if is_large else page


def wrapping_mathml(tex: str, room: float, *, is_large: bool) -> str:
    """A browser never breaks a formula, so a long one is given to it in pieces."""
    if line_breaks.width(tex) <= _UNBROKEN:
        return mathml(tex, is_large=is_large)
    first, *others = line_breaks.pieces(tex, room)
    # The empty group keeps the space that a sign has between two terms.
    pieces = [first, *(f"{{}}{piece}" for piece in others)]
    return "<wbr>".join(mathml(piece, is_large=is_large) for piece in pieces)
