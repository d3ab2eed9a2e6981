"""Markdown, reduced to prose and TeX. Every line stays where it was."""

import html
import re
import unicodedata
from urllib.parse import unquote

from .markdown_tables import with_html_tables_as_tex, with_piped_tables

_FENCE = re.compile(r"\s*(?:>\s*)*(`{3,}|~{3,})\s*\{?\.?([\w+-]*)[^`]*")
_SERVICE = r"https?://(?:latex\.codecogs\.com/[\w.]+\?|render\.githubusercontent\.com/render/math\?math=)"
_IMAGE = re.compile(
    rf'<img[^<>]{{0,200}}?src="{_SERVICE}([^"]+)"[^<>]{{0,2000}}>'
    rf'|!\[(?:[^\[\]]|\[[^\[\]]{{0,200}}\]){{0,2000}}+\]\({_SERVICE}((?:[^\s()]|\([^\s()]{{0,200}}\)){{1,6000}}+)(?:\s+"[^"]{{0,2000}}")?\)'
)
_MATHEMATICS = ("math", "katex")
_TEXT = ("", "text", "txt", "plain", "plaintext", "markdown", "md", "latex", "tex", "none")
_ITALIC_SYMBOL = re.compile(r"(?<![\w)}*^])\*([^\W\d_])\*(?![\w*])(?:~(\w{1,10})~)?")  # *S*, or *S*~0~
_LOWERED = re.compile("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+")
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹⁽⁾ⁱⁿ\u02b0-\u02b8\u02e1-\u02e3\u1d2c-\u1d61\u1d9c-\u1dbf]+")


def without_markdown(text: str) -> str:
    """Code, comments and HTML are blanked, and a fence of mathematics becomes a display."""
    text = re.sub(r"<!--.*?(?:-->|\Z)", lambda found: "\n" * found[0].count("\n"), text, flags=re.DOTALL)
    text = "\n".join(with_piped_tables(_without_fences(text.split("\n"))))
    text = _IMAGE.sub(_formula_of_image, text)
    text = re.sub(r"(?m)^[ \t]*(>[ \t]?)+", "", text)
    text = re.sub(r"(?<![\w)}*])\*\*([^\s*][^*\n]{0,200})\*\*", r"\1", text)
    text = _ITALIC_SYMBOL.sub(lambda found: found[1] + (f"_{{{found[2]}}}" if found[2] else ""), text)
    text = re.sub(r"<sub>([^<\n]{1,40})</sub>", r"_{\1}", text)
    text = re.sub(r"<sup>([^<\n]{1,40})</sup>", r"^{\1}", text)
    text = re.sub(
        r"</?(?:p|div|br|b|i|em|strong|span|center|code|pre|li|ul)\b(?: [^<>\n]{0,200})?/?>", " ", text
    )
    text = re.sub(r"<a (?:id|name|href)=[^<>\n]{0,500}>|</a>", " ", text)
    text = re.sub(r"&#?\w{2,8};", lambda entity: html.unescape(entity[0]).replace("\n", " "), text)
    text = (
        with_html_tables_as_tex(text)
        .replace("$`", "$")
        .replace("`$", "$")
        .replace(r"\_", "_")
        .replace(r"\*", "*")
    )
    if re.search(r"\\\\\(.{1,200}?\\\\\)|^\s*\\\\\[\s*$", text, re.MULTILINE):  # doubled for Markdown's sake
        text = re.sub(r"(?<!\\)\\\\(?=[()\]]|\[(?!-?[0-9.]+\w\w\]))", r"\\", text)
    return text


def with_plain_scripts(text: str) -> str:
    """S₀ as S_{0} and e⁻ᵃ as e^{-a}, which Unicode's normal form would run together. 10⁻³ is read as it is."""

    def raised(found: re.Match[str]) -> str:
        above = unicodedata.normalize("NFKC", found[0])
        return f"^{{{above}}}" if any(map(str.isalpha, above)) else found[0]

    text = _LOWERED.sub(lambda found: f"_{{{unicodedata.normalize('NFKC', found[0])}}}", text)
    return _RAISED.sub(raised, text)


def _without_fences(lines: list[str]) -> list[str]:
    kept, opening, language = [], "", ""
    for line in lines:
        fence = _FENCE.fullmatch(line[:200])
        if fence and (not opening or (fence[1].startswith(opening) and not fence[2])):
            opening, language = ("", language) if opening else (fence[1], fence[2].lower())
            kept.append("$$" if language in _MATHEMATICS else "")
        elif opening and language in _MATHEMATICS:
            kept.append(line.replace("$$", "") or " {}")
        else:
            kept.append(line if not opening or language in _TEXT else "")
    return kept


def _formula_of_image(image: re.Match[str]) -> str:
    """A picture whose address holds its TeX. Nothing is fetched."""
    tex = unquote(image[1] or image[2]).replace("&space;", " ").replace("&plus;", "+")
    tex = re.sub(r"\\(inline|dpi\{[0-9]+\}|bg_\w+|bg\{\w+\}|fn_\w+)|\s", " ", tex)
    tex = re.sub(r"\\\\(?=[a-z]{2})", r"\\", tex)
    return f"${tex}$" + "\n" * image[0].count("\n")
