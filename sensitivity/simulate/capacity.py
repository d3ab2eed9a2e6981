"""Refusing, before it starts, a run that is too small to analyse or too large for the memory."""

from ..estimate.prcc import least_rows
from ..study.inputs import Inputs
from .memory import available_bytes

_GIB = 2**30
_AT_REST = 0.4 * _GIB


def require_enough(inputs: Inputs) -> None:
    varied = len(inputs.space.names)
    key, count = inputs.sampling.most_samples
    if varied and count < least_rows(varied):
        raise inputs.settings.error(
            key,
            f"is {count}, too few for {varied} varied parameters.",
            f"Use at least {least_rows(varied)}; a thousand or more gives useful intervals.",
        )


def require_room(
    inputs: Inputs, *, design_rows: int, scalars: int = 0, series_points: int = 0, has_scenarios: bool = False
) -> None:
    """`design_rows` are those of the largest design. The bytes of a row are rounded up from `make bench`."""
    varied = len(inputs.space.names)
    row_bytes = 16 * varied + 60 * scalars + 26 * series_points + 100
    sample_key, samples = inputs.sampling.most_samples
    # One scenario at a time is held beside the main sample, with its differences and the quantiles of both.
    held = 2 * row_bytes + 8 * (varied + scalars + 2 * series_points) if has_scenarios else row_bytes
    needs = {sample_key: samples * (held + 60 * varied), "sobol_samples": design_rows * row_bytes}
    total, room = _AT_REST + sum(needs.values()), available_bytes()
    if total > room:
        raise inputs.settings.error(
            max(needs, key=lambda key: needs[key]),
            f"would need about {total / _GIB:,.1f} GiB of memory, and there are {room / _GIB:,.1f} GiB.",
            "Lower it, or ask for fewer outputs or time.points.",
        )
