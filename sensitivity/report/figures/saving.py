"""One figure, drawn and written in every format."""

import io
import logging
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ...errors import InputError
from ...results.record import Look
from ...results.tables import Tables
from ..presentation import FigurePlan
from .canvas import STYLE, Canvas
from .label_cache import labels_cached
from .look import restyled
from .picture import LeftOut, Picture

# With no dates in them, the same run writes the same files.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "eps": {}}
# Matplotlib gives these warnings no class of their own, so they are known by their words.
_PROBLEMS = {
    "missing from font": "Some characters of a label are not in the figures' font. Give it another, with sensitivity plot --label.",
    "constrained_layout not applied": "The labels of some figures do not fit. Shorten them, or enlarge the figures, with sensitivity plot.",
}


def save(results: Tables, plan: FigurePlan, folder: Path) -> Picture | str | None:
    """None if the results turn out to hold too little for this figure, or a sentence if it must be left out."""
    look = restyled(results.record)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with (
        matplotlib.style.context(["default", STYLE]),
        labels_cached(),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        canvas = Canvas(results, look)
        try:
            plan.draw(canvas)
        except LeftOut as reason:
            return str(reason)
        except InputError:
            return None
        figure = canvas.drawn[0].get_figure(root=True)
        assert figure is not None
        png = _write(figure, look, folder / plan.stem)
    problems = [advice for sign, advice in _PROBLEMS.items() if any(sign in str(w.message) for w in caught)]
    problems += canvas.problems
    if canvas.tikz and "pdf" in look.formats:
        (folder / f"{plan.stem}.tex").write_text(canvas.tikz, encoding="utf-8")
    width, height = figure.get_size_inches()
    includable = bool({"pdf", "png", "eps"} & set(look.formats))
    inches = (float(width), float(height))
    return Picture(
        plan.stem, plan.caption, inches, png, includable, problems, plan.place, plan.kind, plan.output
    )


def _write(figure: Figure, look: Look, stem: Path) -> bytes:
    """Laid out once, so that every format is the same picture. Returns the PNG."""
    figure.set_dpi(look.dpi)
    raster = FigureCanvasAgg(figure)
    raster.draw()
    figure.set_layout_engine(None)
    image, png = Image.fromarray(np.asarray(raster.buffer_rgba())).convert("RGB"), io.BytesIO()
    image.save(png, "png", dpi=(look.dpi, look.dpi), compress_level=3)
    for kind in look.formats:
        path = stem.with_name(f"{stem.name}.{kind}")
        if kind == "png":
            path.write_bytes(png.getvalue())
        elif kind == "tiff":
            image.save(path, dpi=(look.dpi, look.dpi), compression="tiff_lzw")
        else:
            figure.savefig(path, dpi=look.dpi, metadata=_METADATA[kind])
    return png.getvalue()
