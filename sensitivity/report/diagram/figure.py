"""The flow diagram as one of a run's figures. Matplotlib is imported only once it is drawn."""

from ...errors import InputError
from ...model.names import state_of
from ...results.tables import Tables
from ..figures.canvas import Canvas
from ..figures.look import DOUBLE, SINGLE
from ..figures.picture import LeftOut
from ..presentation import DIAGRAM, FigurePlan
from .rates import indices_of
from .scheme import Scheme, scheme_of

MOST_BOXES, MOST_ARROWS = 30, 60  # the arrows are those between boxes
_TALLEST = 9.0  # inches
_LEAST_FOR_ONE_COLUMN = 0.8  # a diagram that would have to shrink more takes two
_SEE_THE_TABLE = "The flows are in flows.csv."


def plan(results: Tables) -> FigurePlan | None:
    """None for a model without equations, and for results that were saved without their flows."""
    if not _has_flows(results):
        return None
    is_taken = any(figure.name.lower() == "flow" for figure in results.record.figures)
    caption = "" if _why_left_out(results) else _caption(scheme_of(results), results)
    return FigurePlan("flow_diagram" if is_taken else "flow", caption, draw, kind=DIAGRAM)


def draw(canvas: Canvas) -> None:
    from .drawing import draw_on
    from .layout import SMALLEST, lay_out
    from .sheet import NoRoom
    from .tikz import tikz
    from .wording import POINTS, Wording

    results = canvas.results
    if not _has_flows(results):
        raise InputError("These results have no flows.", "Run a study whose model is given by equations.")
    if reason := _why_left_out(results):
        raise LeftOut(f"The flow diagram is left out: {reason}.", _SEE_THE_TABLE)
    assert results.record.model
    wording = Wording(canvas.labels, results.record.model.names)
    try:
        drawing = lay_out(scheme_of(results), wording, 72 * (canvas.look.width or DOUBLE))
    except NoRoom:
        raise LeftOut(
            "The flow diagram is left out: its arrows leave no room for their labels.", _SEE_THE_TABLE
        ) from None
    width, height = (2 * half / 72 for half in drawing.bounds[2:])
    canvas.choose_width(wide=width * _LEAST_FOR_ONE_COLUMN > SINGLE)
    scale = min(1, canvas.width / width, (canvas.look.height or _TALLEST) / height)
    ax = canvas.axes(scale * height)
    if canvas.owns_figure:
        figure = ax.get_figure(root=True)
        assert figure is not None
        figure.set_layout_engine(None)
        across, up = scale * width / figure.get_figwidth(), scale * height / figure.get_figheight()
        ax.set_position(((1 - across) / 2, (1 - up) / 2, across, up))
    draw_on(ax, drawing)
    canvas.tikz = tikz(drawing, scale)
    if round(POINTS * scale) < POINTS * SMALLEST:
        canvas.problems.append(
            f"To fit, the flow diagram has lettering of only {POINTS * scale:.1f} pt. "
            "Enlarge the figures, or shorten its labels, with sensitivity plot."
        )


def _has_flows(results: Tables) -> bool:
    return bool(results.record.model) and {"source", "target", "rate", "new_infection"} <= set(
        results.table("flows")
    )


def _why_left_out(results: Tables) -> str:
    assert results.record.model
    table, heads = results.tables["flows"], [head for head, _ in results.record.model.equations]
    boxes, known = len(heads), {(state_of(head), len(indices_of(head))) for head in heads}
    for end in dict.fromkeys([*table.source, *table.target]):
        if end and (state_of(end), len(indices_of(end))) not in known:
            return f'its table has been changed, and "{end}" is not a state of the model'
    arrows = {(state_of(a), state_of(b)) for a, b in zip(table.source, table.target, strict=True) if a and b}
    if boxes > MOST_BOXES:
        return f"it would have {boxes:,} boxes, and the limit is {MOST_BOXES}"
    if len(arrows) > MOST_ARROWS:
        return f"it would have {len(arrows):,} arrows between boxes, and the limit is {MOST_ARROWS}"
    return ""


def _caption(scheme: Scheme, results: Tables) -> str:
    """It explains only what this diagram has."""
    boxes, arrows = scheme.boxes, scheme.arrows
    sentences = ["The flows of the model."]
    if any(box.is_infected for box in boxes):
        heavy = ", and heavy arrows carry new infections" if any(arrow.is_new for arrow in arrows) else ""
        sentences.append(f"Shaded boxes are infected{heavy}.")
    outside = "; one from outside has its total rate" if any(not arrow.source for arrow in arrows) else ""
    sentences.append(f"An arrow from a box is labelled with its rate per head{outside}.")
    if any(arrow.drivers for arrow in arrows):
        where = "" if scheme.has_all_links else " in another population"
        sentences.append(f"Dashed lines lead from those who infect to the infections that they cause{where}.")
    if any(arrow.is_shedding for arrow in arrows):
        sentences.append("A dashed arrow between boxes adds to the second and takes nothing from the first.")
    if any(box.indices for box in boxes):
        sentences.append("A box with an index stands for each member of its group.")
    if any(term.indices and not term.is_move for arrow in arrows for term in arrow.terms):
        sentences.append("Square brackets name the members for which a term holds.")
    if unseen := [word for word in ("pulses", "noise") if results.record.study.get(word)]:
        sentences.append(f"The diagram leaves out the {' and the '.join(unseen)}.")
    return " ".join(sentences)
