"""What a closed form can be of, and why one can be missing. The values are saved in run.json, so they never change."""

from enum import StrEnum


class Topic(StrEnum):
    """In the order of formulas.csv."""

    R0 = "R0"
    STRAIN = "strain"
    DISEASE_FREE = "disease-free"
    EQUATION = "equation"  # that an endemic state solves
    ENDEMIC = "endemic"
    CRITICAL = "critical"
    ELASTICITY = "elasticity"


class Reason(StrEnum):
    NOT_FOUND = "not found"
    OVER_BUDGET = "over budget"
    TOO_LONG = "too long"
    NOT_VERIFIED = "not verified"  # it does not give the computed numbers throughout the ranges
    HIGH_RANK = "high rank"  # of the next-generation matrix
    GROUPS = "groups"
    TOO_MANY_STATES = "too many states"
    NEVER_SETTLES = "never settles"  # the population
    NO_EQUILIBRIUM = "no equilibrium"  # none to check a formula against
