"""About elasticities that cannot be had, or that only one of the two ways gives."""

from collections.abc import Sequence

from ..errors import listed
from .diagnostic import Diagnostic, Kind, Level, left_out, note


def no_parameters(*, was_asked_for: bool) -> Diagnostic:
    return left_out("The study has no parameters", "elasticities", "Add some.", was_asked_for=was_asked_for)


def nothing_continuous(*, was_asked_for: bool) -> Diagnostic:
    finding = "No parameter of the function varies continuously"
    return left_out(finding, "elasticities", "Give one a range.", was_asked_for=was_asked_for)


def of_elasticities(outputs: Sequence[str], *, was_asked_for: bool) -> Diagnostic:
    finding = "A finite difference of a finite difference is not reliable"
    what = f"elasticities of {listed(outputs)}"
    return left_out(finding, what, "Read the tornado instead.", was_asked_for=was_asked_for)


def of_noisy_paths(outputs: Sequence[str], *, was_asked_for: bool) -> Diagnostic:
    finding = "Noisy paths are drawn anew when a parameter moves"
    what = f"elasticities of {listed(outputs)}"
    return left_out(finding, what, "Remove [noise] to get the drift's.", was_asked_for=was_asked_for)


def random_function(outputs: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.NOISE,
        f"The function gives two results of {listed(outputs)} for the same parameters",
        "that has no elasticities, its tornado is noisy, and the seed does not fix its results",
        "Seed its random numbers, and average enough paths in each call.",
        count=2,
        output=outputs[0] if len(outputs) == 1 else "",
    )


def function_has_differences_alone() -> Diagnostic:
    return note(
        "A Python function cannot be differentiated exactly, so its elasticities are finite differences alone."
    )


def none_defined(output: str, parameters: int) -> Diagnostic:
    return Diagnostic(
        Kind.UNDEFINED_ELASTICITY,
        f"{output} is zero, undefined or unchanging at the baseline",
        "it has no elasticities",
        "Choose a baseline at which it is positive; for an endemic value, one with R0 > 1.",
        count=parameters,
        output=output,
    )


def some_undefined(output: str, parameters: Sequence[str], *, is_integrated: bool) -> Diagnostic:
    causes = "a jump, a failure or too few accurate digits" if is_integrated else "a jump or a failure"
    return Diagnostic(
        Kind.UNDEFINED_ELASTICITY,
        f"{output} has a kink, {causes} at the baseline as {listed(parameters)} moves",
        "those elasticities are undefined",
        "Move the baseline off the threshold, or read the tornado instead.",
        count=len(parameters),
        output=output,
    )


def as_note(warning: Diagnostic) -> Diagnostic:
    """For elasticities that the user did not ask for by name."""
    return note(f"{warning.finding}, so {warning.consequence}.")


def ways_disagree(output: str, parameters: Sequence[str], gap: float, *, is_integrated: bool) -> Diagnostic:
    """A trajectory can be too sensitive for either way, with nothing else amiss. Otherwise this fails the run."""
    way = "integrated" if is_integrated else "exact"
    return Diagnostic(
        Kind.ELASTICITIES_DISAGREE,
        f"The {way} and finite-difference elasticities of {output} disagree for {listed(parameters)}, by up to {gap:.2g}",
        "both are left out" if is_integrated else "neither should be used",
        "The baseline may sit on a kink or a bifurcation; move it slightly and run again.",
        count=len(parameters),
        output=output,
        level=Level.WARNING if is_integrated else Level.FAILURE,
    )


def differences_alone(output: str, parameters: Sequence[str]) -> Diagnostic:
    return note(
        f"The elasticities of {output} to {listed(parameters)} are finite differences alone, "
        "checked only against each other at several steps."
    )


def no_exact_derivative(output: str, parameters: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.UNDEFINED_ELASTICITY,
        f"{output} has no exact derivative in {listed(parameters)}, as when a parameter moves the time of a switch",
        "only the finite difference is given",
        "It stands unchecked; compare it with the tornado.",
        count=len(parameters),
        output=output,
    )
