"""The main sample: drawn, evaluated, held to its constraints, and grown if its size is automatic."""

import numpy as np

from ..design.hypercube import MAX_SPACE_FILLING, Impossible, Sampler, Tally
from ..design.space import generator
from ..errors import InputError, suggest
from ..estimate.prcc import Collinear, RankedInputs, least_rows
from ..estimate.ties import is_constant, merge_plateaus
from ..evaluate.batch import Batch, Status
from ..evaluate.causes import Cause, Failure, failed
from ..execute.runner import Runner
from ..model.expression import names_in, tabulate
from ..study.spec import Spec
from .findings import Findings, Sample

_FIRST_ROWS = 500


def drop_constraints(spec: Spec, batch: Batch) -> None:
    """For rows that are not held to the constraints, such as the baseline."""
    if spec.is_symbolic:
        for text in spec.output_constraints:
            batch.pop(f"@constraint {text}")


def output_constraints(spec: Spec, rows: np.ndarray, batch: Batch) -> dict[str, np.ndarray]:
    """Which rows meet each constraint on the outputs, whose columns leave the batch.

    A row in which a constraint cannot be judged is kept, and fails: it may not belong to the sample at all.
    """
    found, unjudged = {}, Status(len(rows))
    for text, node in spec.output_constraints.items():
        if spec.is_symbolic:
            column, causes = batch.pop(f"@constraint {text}")
        else:
            known = spec.values(rows) | {name: y for name, y in batch.outputs.items() if y.ndim == 1}
            for name in names_in(node) - known.keys():
                raise spec.settings.error(
                    "constraints",
                    f'uses "{name}", which is neither a parameter nor a single-valued output.',
                    suggest(name, known),
                )
            column = tabulate([node], known, len(rows))[:, 0]
            causes = batch.only(name for name in batch.outputs if name in names_in(node)).first_causes
        has_failed = failed(causes)
        for cause in set(causes[has_failed]):
            # A symbolic constraint is an output of its own, under a name that the user has never seen.
            why = cause.reason if spec.is_symbolic else cause.sentence
            unjudged.fail(causes == cause, Cause(Failure.UNJUDGED_CONSTRAINT, text, why))
        found[text] = (column == 1) | has_failed
    batch.fail(unjudged)
    return found


def without_noise(batch: Batch, *, plateaus: bool = False) -> dict[str, int]:
    """Give one value to outputs that differ only by numerical error. Returns how many rows of each moved."""
    moved = dict[str, int]()
    for name, y in batch.outputs.items():
        ok, columns = batch.ok_of(name), y.reshape(len(y), -1)
        errors = np.broadcast_to(batch.errors.get(name, np.zeros(len(y))).reshape(len(y), -1), columns.shape)
        for column, error in zip(columns.T, errors.T, strict=True) if ok.any() else ():
            values, error = column[ok], error[ok]
            if is_constant(values, error):
                column[ok] = np.sort(values)[len(values) // 2]
            elif plateaus and error.any():
                column[ok], count = merge_plateaus(values, error)
                moved[name] = max(moved.get(name, 0), count)
    batch.errors.clear()
    return moved


class Drawing:
    """Rows that meet every constraint, with their outputs."""

    def __init__(self, spec: Spec, runner: Runner, purpose: str) -> None:
        self._spec, self._runner = spec, runner
        self._sampler = Sampler(
            spec.space, spec.met, generator(spec.sampling.seed, purpose), spec.sampling.space_filling
        )
        self._later = Tally()
        self._rows: list[np.ndarray] = []
        self._batches: list[Batch] = []

    def extend(self, count: int, label: str) -> tuple[np.ndarray, Batch]:
        """Everything drawn so far, with `count` rows more."""
        while count > 0:
            rows = self._sampler.draw(self._later.next_size(count))
            batch = self._runner(rows, label)
            keep = np.flatnonzero(self._later.sift(output_constraints(self._spec, rows, batch), len(rows)))[
                :count
            ]
            self._rows.append(rows if len(keep) == len(rows) else rows[keep])
            self._batches.append(batch if len(keep) == len(rows) else batch.take(keep))
            count -= len(keep)
        if len(self._rows) > 1:
            self._rows, self._batches = [np.concatenate(self._rows)], [Batch.join(self._batches)]
        return self._rows[0], self._batches[0]

    @property
    def rejected_share(self) -> float:
        return 1 - self._sampler.tally.kept_share * self._later.kept_share

    @property
    def broken(self) -> dict[str, int]:
        return dict(self._sampler.tally.broken + self._later.broken)


def require_enough(spec: Spec) -> None:
    inputs, plan = len(spec.space.names), spec.sampling
    key, count = ("samples", plan.samples) if plan.samples else ("max_samples", plan.max_samples)
    if inputs and count < least_rows(inputs):
        raise spec.settings.error(
            key,
            f"is {count}, too few for {inputs} varied parameters.",
            f"Use at least {least_rows(inputs)}; a thousand or more gives useful intervals.",
        )


def main_sample(spec: Spec, runner: Runner, times: np.ndarray | None, findings: Findings) -> Sample:
    plan, names = spec.sampling, spec.space.names
    drawing = Drawing(spec, runner, "samples")
    try:
        first = plan.samples or min(max(_FIRST_ROWS, 10 * len(names)), plan.max_samples)
        sample = Sample(names, *drawing.extend(first, "samples"), times)
        while not plan.samples and (width := _widest_interval(sample)) > plan.width:
            count = len(sample.x)
            if count >= plan.max_samples:
                findings.warn(
                    "sample size",
                    count,
                    f"At the cap of {count:,} samples the widest PRCC interval is still {width:.3f}",
                    f"the width of {plan.width:g} was not reached",
                    "Raise sampling.max_samples, or accept a larger sampling.width.",
                )
                break
            wanted = min(int(count * min(1.1 * (width / plan.width) ** 2, 8)), plan.max_samples)
            sample = Sample(names, *drawing.extend(wanted - count, "more samples"), times)
    except Impossible as error:
        raise spec.settings.error("constraints", f"cannot be met: {error.cause}", error.remedy) from None
    count = len(sample.x)
    findings.facts |= {
        "samples": count,
        "rejected_share": drawing.rejected_share,
        "rejected_by": drawing.broken,
    }
    if not plan.samples:
        findings.notes.append(
            f"The sample grew to {count:,} rows, aiming at PRCC intervals no wider than {plan.width:g}."
        )
    if plan.space_filling and count > MAX_SPACE_FILLING:
        findings.warn(
            "design",
            count,
            f"{count:,} samples are too many to optimise for filling space",
            "an ordinary Latin hypercube was used",
            f"The option helps up to {MAX_SPACE_FILLING:,} samples; remove it.",
        )
    findings.facts["merged"] = without_noise(sample.batch, plateaus=True)
    return sample


def _widest_interval(sample: Sample) -> float:
    """An output that has failed in every row has none, and must not make the sample grow."""
    return max((_widest_of(part, len(sample.x)) for part in sample.successes()), default=0.0)


def _widest_of(sample: Sample, drawn: int) -> float:
    if len(sample.x) < least_rows(len(sample.names)):
        return 2.0
    outputs = {name: y.copy() for name, y in sample.batch.outputs.items()}
    without_noise(Batch(len(sample.x), outputs, {}, sample.batch.errors), plateaus=True)
    try:
        inputs = RankedInputs(sample.x)
    except Collinear as error:
        if len(sample.x) < drawn:  # the failures did that, and the ranking will say so
            return 0.0
        raise InputError(
            f"The constraints leave {sample.names[error.columns[0]]} no freedom to vary.",
            "Fix it, or relax them.",
        ) from None
    columns = [column for y in outputs.values() for column in y.reshape(len(y), -1).T[::-10]]
    estimates = [inputs.prcc(np.ascontiguousarray(column)) for column in columns]
    return max(float(np.nan_to_num(estimate.ci_high - estimate.ci_low).max()) for estimate in estimates)
