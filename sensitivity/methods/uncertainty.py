"""The distribution of each output, and what was noticed while computing it."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..estimate.histogram import histogram
from ..estimate.regional_sensitivity import regional_sensitivity
from ..estimate.summary import summary
from ..estimate.ties import TIED, commonest
from ..evaluate.notes import NoteKey, OutputNote, RowNote
from ..simulate.failures import report_failures
from ..simulate.findings import Findings, Sample, share

_LEAST_SIDE = 10


def summarise(
    sample: Sample, baseline: Mapping[str, np.ndarray], thresholds: list[str], findings: Findings
) -> None:
    """`thresholds` are the outputs that are R0."""
    findings.add(
        "samples",
        dict(zip(sample.names, sample.x.T, strict=True)) | sample.scalars() | {"status": sample.batch.status},
    )
    report_failures(sample, findings)
    for part in sample.successes():
        _distributions(part, baseline, thresholds, findings)
        _report_accuracy(part, findings)
    _report_notes(sample, findings)
    r0 = sample.batch.notes.get(RowNote.R0, sample.batch.outputs[thresholds[0]] if thresholds else None)
    if r0 is not None and (known := ~np.isnan(r0) & sample.batch.any_ok).any():
        above = r0[known] > 1
        findings.facts["p_r0_above_1"] = float(above.mean())
        if min(above.sum(), (~above).sum()) >= max(_LEAST_SIDE, 0.01 * len(above)):
            x = sample.x if known.all() else sample.x[known]
            findings.add("threshold", {"parameter": sample.names, **regional_sensitivity(x, above)})


def _distributions(
    sample: Sample, baseline: Mapping[str, np.ndarray], thresholds: list[str], findings: Findings
) -> None:
    rows = len(sample.x)
    for name, y in sample.scalars().items():
        found = {key: float(value) for key, value in summary(y).items()}
        above = float(np.mean(y > 1)) if name in thresholds else np.nan
        findings.add(
            "uncertainty",
            {
                "output": name,
                "baseline": float(baseline.get(name, np.nan)),
                **found,
                "n": rows,
                "p_above_1": above,
            },
        )
        if found["sd"] > 0:
            findings.add("histogram", {"output": name, **histogram(y)})
        _report_ties(name, y, sample, findings)
    for name, y in sample.series().items():
        by_time = [
            summary(y[:, first : first + 8]) for first in range(0, y.shape[1], 8)
        ]  # a quantile copies its input
        columns = {key: np.concatenate([part[key] for part in by_time]) for key in by_time[0]}
        findings.add(
            "series",
            {"output": name, "time": sample.times_of(y), "baseline": baseline.get(name, np.nan), **columns},
        )


def _report_ties(name: str, y: np.ndarray, sample: Sample, findings: Findings) -> None:
    rows, notes = len(y), sample.batch.notes
    value, count = commonest(y)
    if (
        count < rows
        and RowNote.STILL_RISING in notes
        and notes[RowNote.STILL_RISING][y == value].mean() > 0.9
    ):
        return  # a peak time cut off at the end, which has a warning of its own
    if count == rows:
        findings.warn(
            "constant",
            rows,
            f"{name} is {value:.6g} in all {rows:,} samples, within numerical error",
            "its sensitivity indices are undefined",
            "Choose another output, or ranges over which it changes; for a trajectory, check that someone is infected at the start, or lower time.atol.",
            name,
        )
    elif (
        count > max(TIED * rows, 4)
        and not notes.get(OutputNote(RowNote.UNRESOLVED, name), np.zeros(1)).sum() > count / 2
    ):
        finding = f"{name} is {value:.6g} in {share(count, rows)}"
        if value == 0 and RowNote.R0 in notes and np.mean(notes[RowNote.R0][y == value] <= 1) > 0.9:
            findings.warn(
                "ties",
                count,
                f"{finding} (R0 < 1)",
                f"its PRCCs {'mostly' if count > rows / 2 else 'partly'} describe crossing the threshold",
                'For the size of the endemic state, add "R0 > 1" to sampling.constraints; threshold.csv shows what decides the crossing.',
                name,
            )
        else:
            findings.warn(
                "ties",
                count,
                finding,
                "its PRCCs partly describe whether it takes that value",
                f'To study the other samples alone, leave these out with a constraint such as "{name} {">" if value == y.min() else "<" if value == y.max() else "!="} {value:.6g}".',
                name,
            )


def _tell(
    sample: Sample,
    findings: Findings,
    note: NoteKey,
    finding: str,
    consequence: str,
    remedy: str,
    output: str = "",
) -> None:
    """Warn of the rows that have a note. Their share takes the place of the # in `finding`."""
    if count := int(sample.batch.notes.get(note, np.zeros(1)).sum()):
        findings.warn(
            note.note.value if isinstance(note, OutputNote) else note.value,
            count,
            finding.replace("#", share(count, len(sample.x)), 1),
            consequence,
            remedy,
            output,
        )


def _report_notes(sample: Sample, findings: Findings) -> None:
    notes, tell = sample.batch.notes, partial(_tell, sample, findings)
    tell(
        RowNote.STILL_RISING,
        "In # a curve whose peak is asked for is still rising at time.end",
        "peak() and peak_time() there describe the end, and not its true peak",
        "Raise time.end.",
    )
    tell(
        RowNote.WENT_NEGATIVE,
        "In # noise took a state below zero",
        "it was set to zero there, which biases it upwards",
        "Use noise that vanishes at zero, such as sigma*S. If the state may be negative, start it at or below zero.",
    )
    if stiff := int(notes.get(RowNote.STIFF, np.zeros(1)).sum()):
        findings.facts["stiff"] = stiff


def _report_accuracy(sample: Sample, findings: Findings) -> None:
    notes, rows, tell = sample.batch.notes, len(sample.x), partial(_tell, sample, findings)
    for name, y in sample.batch.outputs.items():
        if np.ptp(y):
            tell(
                OutputNote(RowNote.UNRESOLVED, name),
                f"In # {name} {'rests on a value' if y.ndim == 1 else 'ends'} below the solver's accuracy",
                "those values count as 0 and are ranked as ties",
                "That is right where infection dies out; to resolve smaller values, lower time.atol.",
                name,
            )
        if (moved := findings.facts.get("merged", {}).get(name)) and np.ptp(y):
            findings.warn(
                "unresolved",
                moved,
                f"In {share(moved, rows)} {name} differs from others by less than the solver's accuracy",
                "those values were made equal and are ranked as ties",
                "To tell them apart, lower time.rtol.",
                name,
            )
        if OutputNote(RowNote.NOISE_VARIANCE, name) in notes and np.ptp(y):
            _report_noise(name, y, notes[OutputNote(RowNote.NOISE_VARIANCE, name)], findings)


def _report_noise(name: str, means: np.ndarray, within: np.ndarray, findings: Findings) -> None:
    """One-way analysis of variance, with the samples as groups."""
    replicates, noise = findings.facts["replicates"], float(within.mean())
    signal = max(float(means.var(ddof=1)) - noise / replicates, 0)
    of_path, of_mean = (part / (part + signal) for part in (noise, noise / replicates))
    findings.add(
        "noise",
        {"output": name, "replicates": replicates, "noise_share": of_path, "noise_share_of_mean": of_mean},
    )
    finding = f"Noise is {100 * of_path:.2g} % of the variance of {name} in one path, and {100 * of_mean:.2g} % in the mean of {replicates} that is analysed".replace(
        "1e+02", "100"
    )
    if of_mean > 0.05:
        findings.warn(
            "noise",
            len(means),
            finding,
            "its PRCCs are pulled towards zero and its total Sobol indices upwards",
            "Raise sampling.replicates.",
            name,
        )
    else:
        findings.notes.append(f"{finding}.")
