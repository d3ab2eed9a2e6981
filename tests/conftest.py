from pathlib import Path

import pytest
from hypothesis import settings

from sensitivity.cli import main
from tests.support import SMALL

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.register_profile("fuzz", deadline=None, max_examples=20_000, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public():
    """Other people's files, kept beside the checkout and never in it."""
    folder = Path(__file__).parents[2] / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("the public sample files are not here")
    return folder


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `sensitivity` in an empty folder, and gives its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text(SMALL)
    return path
