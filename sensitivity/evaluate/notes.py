"""What an evaluator can notice about a row, besides its outputs. These are the keys of `Batch.notes`."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np


class RowNote(StrEnum):
    """A column of true and false, unless said otherwise. A warning about one has its value as its kind."""

    R0 = "R0"  # a column of numbers, whether or not R0 is an output

    # The disease-free state
    GROWS_WITHOUT_INFECTION = "vast"  # for ever, so that R0 is that of the population's lasting proportions
    SEVERAL_DISEASE_FREE = "rivals"  # more than one is stable
    GIVEN_NOT_AT_REST = "restless"  # the study's infection.disease_free is no equilibrium

    # The state that endemic() gives
    DISEASE_FREE = "disease-free"
    BISTABLE = "bistable"
    ALL_ENDEMIC_UNSTABLE = "unstable"
    INSIDE_CYCLE = "circling"  # it is an unstable endemic equilibrium, taken to lie within a cycle
    BURNS_OUT = "burns out"  # nothing replenishes the susceptible
    COLLAPSES = "collapses"  # an outbreak ends at another disease-free state
    CYCLES_WITHOUT_INFECTION = "cycles without infection"

    # The size of the population, as integration showed it
    NUMBERS_GROW = "grows in numbers"
    NUMBERS_VANISH = "shrinks in numbers"

    # The size of a population whose shares have a limit
    GROWS = "grows"
    SHRINKS = "shrinks"
    SIZE_UNKNOWN = "size unknown"

    # The trajectory
    STIFF = "stiff"
    WENT_NEGATIVE = "negative"  # noise took a state below zero
    STILL_RISING = "rising"  # at the end, a curve whose peak is asked for

    # One output, as part of an OutputNote
    NOISE_VARIANCE = "noise"  # a column of numbers: the variance among the replicates of each row
    UNRESOLVED = "unresolved"  # it rests on a value below the solver's accuracy


class OutputNote(NamedTuple):
    """The key of a note that concerns one output."""

    note: RowNote
    output: str


NoteKey = RowNote | OutputNote
Notes = dict[NoteKey, np.ndarray]
