"""What in an output's values would mislead a ranking: ties, numerical error, noise, and peaks that were cut off."""

import numpy as np

from ..diagnostics import outputs as messages
from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.findings import Findings
from ..estimate.noise import noise_shares
from ..estimate.ties import TIED, commonest
from ..evaluate.notes import NoteKey, Notes, OutputNote, RowNote
from ..simulate.sample import MainSample, Sample

_MOSTLY = 0.9  # of tied rows, for the tie to be put down to one cause
_MUCH_NOISE = 0.05  # of the variance of the mean that is analysed


def report_values(sample: MainSample, replicates: int, findings: Findings) -> None:
    """`replicates` is how many noisy paths each row is the mean of."""
    for part in sample.successes():
        for name, y in part.scalars().items():
            if warning := _ties(name, y, part.batch.notes):
                findings.tell(warning)
        for name, y in part.batch.outputs.items():
            if np.ptp(y):
                _report_accuracy(name, part, sample.merged.get(name, 0), findings)
                _report_noise(name, part, replicates, findings)
    notes, rows = sample.batch.notes, len(sample.x)
    if count := _count(notes, RowNote.STILL_RISING):
        findings.tell(messages.still_rising(count, rows))
    if count := _count(notes, RowNote.WENT_NEGATIVE):
        findings.tell(messages.went_negative(count, rows))


def _count(notes: Notes, key: NoteKey) -> int:
    return int(np.sum(notes.get(key, 0)))


def _ties(name: str, y: np.ndarray, notes: Notes) -> Diagnostic | None:
    rows, (value, count) = len(y), commonest(y)
    if count == rows:
        return messages.constant(name, value, rows)
    if count <= max(TIED * rows, 4):
        return None
    is_tied = y == value
    # Peak times that are cut off at the end, and values below the solver's accuracy, have warnings of their own.
    if RowNote.STILL_RISING in notes and notes[RowNote.STILL_RISING][is_tied].mean() > _MOSTLY:
        return None
    if _count(notes, OutputNote(RowNote.UNRESOLVED, name)) > count / 2:
        return None
    if value == 0 and RowNote.R0 in notes and np.mean(notes[RowNote.R0][is_tied] <= 1) > _MOSTLY:
        return messages.zero_below_threshold(name, count, rows)
    return messages.tied(name, value, count, rows, (y.min(), y.max()))


def _report_accuracy(name: str, part: Sample, merged: int, findings: Findings) -> None:
    if count := _count(part.batch.notes, OutputNote(RowNote.UNRESOLVED, name)):
        findings.tell(messages.below_accuracy(name, count, len(part.x), is_series=name in part.series()))
    if merged:
        findings.tell(messages.merged(name, merged, len(part.x)))


def _report_noise(name: str, part: Sample, replicates: int, findings: Findings) -> None:
    within = part.batch.notes.get(OutputNote(RowNote.NOISE_VARIANCE, name))
    if within is None:
        return
    of_path, of_mean = noise_shares(part.batch.outputs[name], within, replicates)
    findings.add(
        "noise",
        {"output": name, "replicates": replicates, "noise_share": of_path, "noise_share_of_mean": of_mean},
    )
    if of_mean > _MUCH_NOISE:
        findings.tell(messages.much_noise(name, of_path, of_mean, replicates, len(part.x)))
    else:
        findings.tell(messages.little_noise(name, of_path, of_mean, replicates))
