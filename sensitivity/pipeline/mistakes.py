"""Mistakes in a study that show only when its model is first run."""

from ..audit.curves import require_one_end
from ..errors import InputError
from ..evaluate.batch import Batch, count_rows
from ..simulate.equation_simulator import EquationSimulator
from ..study.quantities import is_series


def refuse_mistakes(simulator: EquationSimulator, at_baseline: Batch) -> None:
    """Raise InputError if an entry of the study, rather than the model, keeps an output from having a value."""
    spec, pilot = simulator.spec, simulator.pilot
    for name, (cause,) in at_baseline.causes.items():
        # A sampled time can lie outside the span at the baseline, and inside it elsewhere.
        if cause.is_user_error and not simulator.evaluator(pilot, count_rows(pilot)).ok_of(name).any():
            raise InputError(
                f"At the baseline, {cause}.", "Correct that entry of the study.", spec.origin.source.path
            )
    if any(map(is_series, spec.outputs.values())):
        require_one_end(spec)
