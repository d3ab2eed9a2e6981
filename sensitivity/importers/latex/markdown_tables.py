"""The other tables that Markdown may hold, in a form that the readers of tables know. No line moves."""

import re
from itertools import pairwise

_COLUMNS = re.compile(r" *-{3,}( +-{3,})+ *")
_BORDER = re.compile(r" *-{7,} *")
_HTML_TABLE = re.compile(r"<table\b[^<>]{0,200}>(.*?)(?:</table>|\Z)", re.DOTALL)


def with_piped_tables(lines: list[str]) -> list[str]:
    """Pandoc's simple and multiline tables, whose columns are marked by the dashes under their headings."""
    lines = list(lines)
    for rule in range(1, len(lines)):
        if not (lines[rule - 1].strip() and _COLUMNS.fullmatch(lines[rule][:1000])):
            continue
        starts = [found.start() for found in re.finditer("-+", lines[rule][:1000])]
        has_borders = rule > 1 and bool(_BORDER.fullmatch(lines[rule - 2]))
        for row in range(rule - 1, min(rule + 500, len(lines))):
            if _BORDER.fullmatch(lines[row]) or not (has_borders or lines[row].strip()):
                break
            if lines[row].strip():
                lines[row] = f"| {' | '.join(_cells(lines[row], starts))} |"
    return lines


def _cells(line: str, starts: list[int]) -> list[str]:
    """A column that was lined up by hand may be a little off, so wide spaces count first, and no word is cut."""
    cells = re.split(r" {2,}|\t", line.strip())
    if len(cells) == len(starts):
        return cells
    cuts = [line.rfind(" ", 0, start + 1) + 1 if start < len(line) else len(line) for start in starts[1:]]
    return [line[start:end].strip() for start, end in pairwise([0, *cuts, len(line)])]


def with_html_tables_as_tex(text: str) -> str:
    """One with merged cells is left as it is, since its columns would shift."""

    def as_tabular(table: re.Match[str]) -> str:
        if re.search("colspan|rowspan", table[1]):
            return table[0]
        body = re.sub(r"(?<!\\)[%&]", r"\\\g<0>", table[1])
        body = re.sub(r"</t[dh]>", " & ", body).replace("</tr>", r" \\ ")
        body = re.sub(r"</?[a-z]+\b[^<>\n]{0,200}>", "", body)
        return rf"\begin{{tabular}}{{}}{body}\end{{tabular}}"

    return _HTML_TABLE.sub(as_tabular, text)
