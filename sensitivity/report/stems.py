"""File names made from users' names."""

import re


class Stems:
    """Hands out names that stay in their folder, suit LaTeX, and differ even where case is ignored."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, *parts: str) -> str:
        wanted = re.sub(r"[^\w-]+", "_", "_".join(parts)).encode()[:150].decode(errors="ignore")
        stem, count = wanted, 1
        while stem.casefold() in self._taken:
            count += 1
            stem = f"{wanted}_{count}"
        self._taken.add(stem.casefold())
        return stem
