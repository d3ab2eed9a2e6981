"""Refusing, before it starts, a run that cannot fit in memory."""

from ..design import salib
from ..study.spec import Spec
from .memory import available_bytes

_GIB = 2**30
_AT_REST = 0.4 * _GIB


def require_room(spec: Spec, scalars: int, series_points: int) -> None:
    """The bytes a row are rounded up from what `make bench` measures."""
    plan, inputs = spec.sampling, len(spec.space.names)
    base, methods = salib.sobol_base(plan.sobol_samples), set(plan.methods)
    evaluated = 16 * inputs + 60 * scalars + 26 * series_points + 100
    runs = {
        "sobol": base * (inputs + 2),
        "sobol_groups": base * (inputs + 2),
        "sobol2": base * (2 * inputs + 2),
        "efast": salib.FAST_CURVES * inputs * salib.efast_points(base, inputs),
        "morris": salib.morris_paths(base) * (inputs + 1),
    }
    sample_key, samples = ("samples", plan.samples) if plan.samples else ("max_samples", plan.max_samples)
    needs = {
        sample_key: samples * (evaluated + 60 * inputs),
        "sobol_samples": max((rows for method, rows in runs.items() if method in methods), default=0)
        * evaluated,
    }
    total, room = _AT_REST + sum(needs.values()), available_bytes()
    if total > room:
        key = max(needs, key=needs.__getitem__)
        raise spec.settings.error(
            key,
            f"would need about {total / _GIB:,.1f} GiB of memory, and there are {room / _GIB:,.1f} GiB.",
            "Lower it, or ask for fewer outputs or time.points.",
        )
