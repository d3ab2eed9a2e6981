"""About the values that an output takes over the sample: ties, numerical error and noise."""

from .diagnostic import Diagnostic, Kind, note, share

_REMOVE_TIES = (
    "To study the other runs alone, remove these from the table; "
    "if the value marks a failure, leave its cells empty."
)


def constant(output: str, value: float, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.CONSTANT,
        f"{output} is {value:.6g} in all {rows:,} samples, within numerical error",
        "its sensitivity indices are undefined",
        "Choose another output, or ranges over which it changes; "
        "for a trajectory, check that someone is infected at the start, or lower time.atol.",
        count=rows,
        output=output,
    )


def zero_below_threshold(output: str, count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.TIES,
        f"{output} is 0 in {share(count, rows)} (R0 < 1)",
        f"its PRCCs {'mostly' if count > rows / 2 else 'partly'} describe crossing the threshold",
        'For the size of the endemic state, add "R0 > 1" to sampling.constraints; '
        "threshold.csv shows what decides the crossing.",
        count=count,
        output=output,
    )


def tied(output: str, value: float, count: int, rows: int, extremes: tuple[float, float]) -> Diagnostic:
    """`extremes` are the least and the greatest value of the output."""
    comparison = {extremes[0]: ">", extremes[1]: "<"}.get(value, "!=")
    return Diagnostic(
        Kind.TIES,
        f"{output} is {value:.6g} in {share(count, rows)}",
        "its PRCCs partly describe whether it takes that value",
        "To study the other samples alone, leave these out with a constraint such as "
        f'"{output} {comparison} {value:.6g}".',
        count=count,
        output=output,
        remedy_without_study=_REMOVE_TIES,
    )


def still_rising(count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.RISING,
        f"In {share(count, rows)} a curve whose peak is asked for is still rising at time.end",
        "peak() and peak_time() there describe the end, and not its true peak",
        "Raise time.end.",
        count=count,
    )


def went_negative(count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.NEGATIVE,
        f"In {share(count, rows)} noise took a state below zero",
        "it was set to zero there, which biases it upwards",
        "Use noise that vanishes at zero, such as sigma*S. "
        "If the state may be negative, start it at or below zero.",
        count=count,
    )


def below_accuracy(output: str, count: int, rows: int, *, is_series: bool) -> Diagnostic:
    verb = "ends" if is_series else "rests on a value"
    return Diagnostic(
        Kind.UNRESOLVED,
        f"In {share(count, rows)} {output} {verb} below the solver's accuracy",
        "those values count as 0 and are ranked as ties",
        "That is right where infection dies out; to resolve smaller values, lower time.atol.",
        count=count,
        output=output,
    )


def merged(output: str, count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.UNRESOLVED,
        f"In {share(count, rows)} {output} differs from others by less than the solver's accuracy",
        "those values were made equal and are ranked as ties",
        "To tell them apart, lower time.rtol.",
        count=count,
        output=output,
    )


def little_noise(output: str, of_path: float, of_mean: float, replicates: int) -> Diagnostic:
    return note(f"{_noise(output, of_path, of_mean, replicates)}.")


def much_noise(output: str, of_path: float, of_mean: float, replicates: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.NOISE,
        _noise(output, of_path, of_mean, replicates),
        "its PRCCs are pulled towards zero and its total Sobol indices upwards",
        "Raise sampling.replicates.",
        count=rows,
        output=output,
    )


def _noise(output: str, of_path: float, of_mean: float, replicates: int) -> str:
    return (
        f"Noise is {_percent(of_path)} of the variance of {output} in one path, "
        f"and {_percent(of_mean)} in the mean of {replicates} that is analysed"
    )


def _percent(fraction: float) -> str:
    """To two digits."""
    return f"{float(f'{100 * fraction:.2g}'):g} %"
