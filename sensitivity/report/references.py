"""A paper that the methods paragraph cites."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """Placed in a sentence, it is a citation. The fields are BibTeX's, so braces keep a title's capitals."""

    key: str
    author: str  # joined by "and"
    title: str
    journal: str
    volume: int
    pages: str
    year: int
    doi: str = ""

    def bibtex(self) -> str:
        fields = {name: value for name, value in vars(self).items() if name != "key" and value}
        lines = [f"  {name} = {{{value}}}," for name, value in fields.items()]
        return "\n".join([f"@article{{{self.key},", *lines, "}\n"])

    def __str__(self) -> str:
        authors, title = self.author.replace(" and ", "; "), self.title.replace("{", "").replace("}", "")
        text = f"{authors} ({self.year}). {title}. {self.journal} {self.volume}, {self.pages.replace('--', '–')}."
        return f"{text} doi:{self.doi}" if self.doi else text
