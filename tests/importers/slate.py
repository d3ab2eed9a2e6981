"""A made-up language, whose files give whatever draft a test wants."""

import sys
from types import SimpleNamespace

from sensitivity.importers import registry


def slate_gives(monkeypatch, draft, values=None, name="slate"):
    """From now on, a file with the ending `name` gives this draft or raises this error; a further one gives `values`."""

    def importer(request):
        if isinstance(draft, Exception):
            raise draft
        return draft

    module = SimpleNamespace(**{f"import_{name}": importer, f"values_in_{name}": lambda path: values})
    monkeypatch.setitem(sys.modules, f"sensitivity.importers.{name}", module)
    language = registry.Language(name, name, name, (f".{name}",))
    monkeypatch.setattr(registry, "LANGUAGES", [language, *registry.LANGUAGES])
