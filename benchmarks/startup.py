"""Whole commands, from the shell's point of view."""

import tempfile
from pathlib import Path

from .measure import STUDIES, command, row


def main() -> None:
    row("Command", "Seconds", head=True)
    with tempfile.TemporaryDirectory() as folder:
        main_job = ("run", STUDIES / "behaviour.toml", "--out", Path(folder, "out"))
        cold = command(*main_job, environment={"NUMBA_CACHE_DIR": str(Path(folder, "cache"))})[0]
        row("`make prcc`, the first time, which compiles the solvers", f"{cold:.1f}")
        for name, arguments in {
            "`make prcc`": main_job,
            "The same with `--no-figures`": (*main_job, "--no-figures"),
            "The same with `--samples 100 --methods prcc --no-figures`": (
                *main_job,
                "--samples",
                100,
                "--methods",
                "prcc",
                "--no-figures",
            ),
            "`sensitivity --help`": ("--help",),
        }.items():
            row(name, f"{min(command(*arguments)[0] for _ in range(3)):.2f}")
