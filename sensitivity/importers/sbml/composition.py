"""A model that is made of submodels, with SBML's package comp, flattened into one.

libsbml does the flattening. It never opens a user's file: each external model is read and checked here, and
libsbml is given copies.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import libsbml

from ...errors import InputError
from .refusal import refuse

_MOST_FILES, _MOST_SUBMODELS, _MOST_ELEMENTS = 50, 1000, 50_000


def flatten(document: Any, path: Path, read: Callable[[Path], Any]) -> None:
    """Changes the document at `path` in place. `read` gives the checked document of another file."""
    with tempfile.TemporaryDirectory() as folder:
        files = _Files(document, path, read)
        files.require_small()
        for name, own in files.documents.items():
            libsbml.writeSBMLToFile(own, str(Path(folder, name)))
        document.setLocationURI(f"file:{Path(folder, _name_of_copy(0)).as_posix()}")
        options = libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        options.addOption("abortIfUnflattenable", "requiredOnly")
        # These checks find only what does not change the mathematics.
        for check in (
            libsbml.LIBSBML_CAT_UNITS_CONSISTENCY,
            libsbml.LIBSBML_CAT_SBO_CONSISTENCY,
            libsbml.LIBSBML_CAT_MODELING_PRACTICE,
        ):
            document.setConsistencyChecksForConversion(check, False)
        if document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
            errors = [document.getError(i) for i in range(document.getNumErrors())]
            causes = [error for error in errors if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]
            cause = causes[0].getShortMessage() if causes else "libsbml gives no reason"
            raise InputError(
                f"has submodels that cannot be joined into one model: {cause}.",
                "Correct it, or export it as one flat model.",
            )


def _name_of_copy(place: int) -> str:
    return f"model{place}.xml"


def _externals(document: Any) -> list[Any]:
    plugin = document.getPlugin("comp")
    return list(plugin.getListOfExternalModelDefinitions()) if plugin else []


class _Files:
    """A document and all that it refers to, each by the name of its copy. They now refer to the copies."""

    def __init__(self, document: Any, path: Path, read: Callable[[Path], Any]) -> None:
        self._folder = path.parent.resolve()
        self.documents = {_name_of_copy(0): document}
        paths = [self._folder / path.name]
        for place, own in enumerate(paths):  # which grows meanwhile
            for external in _externals(self.documents[_name_of_copy(place)]):
                target = self._located(external, own)
                if target not in paths:
                    if len(paths) == _MOST_FILES:
                        raise refuse(f"submodels in over {_MOST_FILES} files")
                    self.documents[_name_of_copy(len(paths))] = read(target)
                    paths.append(target)
                external.setSource(_name_of_copy(paths.index(target)))
                external.unsetMd5()

    def _located(self, external: Any, referrer: Path) -> Path:
        source = external.getSource()
        try:
            parts = urlsplit(source)
            target = (referrer.parent / unquote(parts.path)).resolve()
            is_near = (
                parts.scheme in ("", "file") and not parts.netloc and target.is_relative_to(self._folder)
            )
            if is_near and target.is_file():
                return target
        except (OSError, ValueError, RuntimeError):  # it is no path at all, or a loop of links
            pass
        raise InputError(
            f'takes the submodel {external.getId()} from "{source[:200]}", which is not a file in the model\'s own folder.',
            "Put that file beside the model, and give its bare name as the source.",
            referrer,
            external.getLine(),
        )

    def require_small(self) -> None:
        """A few lines can nest submodels without end, or double them at each level."""
        main = self.documents[_name_of_copy(0)]
        instances, elements = [(main, main.getModel())], 0
        for document, model in instances:  # which grows meanwhile
            elements += model.getListOfAllElements().getSize()
            plugin = model.getPlugin("comp")
            for submodel in plugin.getListOfSubmodels() if plugin else ():
                instances.append(self._referred_to(document, submodel))
            if len(instances) > _MOST_SUBMODELS or elements > _MOST_ELEMENTS:
                raise refuse(
                    f"submodels that contain themselves, number over {_MOST_SUBMODELS:,}, "
                    f"or hold over {_MOST_ELEMENTS:,} elements"
                )

    def _referred_to(self, document: Any, submodel: Any) -> tuple[Any, Any]:
        """The model of which the submodel is an instance, with its document."""
        wanted = submodel.getModelRef()
        for _ in range(_MOST_FILES):  # an external definition may only name another
            if not wanted or wanted == document.getModel().getId():
                return document, document.getModel()
            plugin = document.getPlugin("comp")
            if plugin and plugin.getModelDefinition(wanted) is not None:
                return document, plugin.getModelDefinition(wanted)
            external = plugin.getExternalModelDefinition(wanted) if plugin else None
            if external is None:
                break
            document, wanted = self.documents[external.getSource()], external.getModelRef()
        raise refuse(f"the submodel {submodel.getId()}, whose model is not defined")
