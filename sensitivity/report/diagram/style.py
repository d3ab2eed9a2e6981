"""The colours and widths of the diagram, which Matplotlib and TikZ share. All differ in greyscale too."""

from .shapes import Stroke

INK, RED, PALE_RED = "#222222", "#B84A00", "#F3C9A8"
BOX_CORNER = 3
DASHES = (3.6, 2.4)  # in widths of the line

# By whether the state is infected: the fill, the edge, and the edge's width.
BOX_STYLES = {False: ("#FFFFFF", INK, 0.7), True: (PALE_RED, RED, 1.3)}
# The colour, the width, and whether it is dashed.
STROKES = {
    Stroke.FLOW: (INK, 0.7, False),
    Stroke.INFECTION: (RED, 1.4, False),
    Stroke.SHEDDING: (INK, 0.7, True),
    Stroke.LINK: (RED, 0.7, True),
    Stroke.BRANCH: (RED, 0.7, True),
}
