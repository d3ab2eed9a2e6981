"""The ways in which a model's new infections can be counted."""

from enum import StrEnum


class Counting(StrEnum):
    """The values are saved in run.json, so they never change."""

    USUAL = ""
    GIVEN = "given"  # as the study says
    RELAPSE = "relapse"  # the usual terms, and relapse
    BIRTH = "birth"  # the usual terms, without infected births
    GROWTH = "growth"  # the usual terms, and the growth of infected cells or pathogens
