"""The methods paragraph, with this run's own sizes and choices."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

from ..design.distributions import title
from ..design.sources import Hypercube
from ..diagnostics.equilibria import checked as how_checked
from ..errors import counted, listed
from ..model.expression import walk
from ..model.names import canonical
from ..model.output_functions import EQUILIBRIUM_CALLS, TRAJECTORY_CALLS
from ..model.parser import parse
from ..results.model_record import ModelRecord
from ..results.record import OutputRecord, ParameterRecord
from ..results.tables import Tables
from . import threshold
from .formulas import convention, with_r0
from .labels import Labels
from .narrative import some_names
from .notation import R0, A, B
from .numbers import given, percent
from .presentation import Presentation
from .references import Reference
from .rich import Math, Rich, joined, spaced

VAN_DEN_DRIESSCHE_2002 = Reference(
    "vandendriessche2002",
    author="van den Driessche, P. and Watmough, J.",
    title="Reproduction numbers and sub-threshold endemic equilibria for compartmental models of disease transmission",
    journal="Mathematical Biosciences",
    volume=180,
    pages="29--48",
    year=2002,
    doi="10.1016/S0025-5564(02)00108-6",
)
WANG_2008 = Reference(
    "wang2008",
    author="Wang, W. and Zhao, X.-Q.",
    title="Threshold dynamics for compartmental epidemic models in periodic environments",
    journal="Journal of Dynamics and Differential Equations",
    volume=20,
    pages="699--717",
    year=2008,
    doi="10.1007/s10884-008-9111-8",
)
MCKAY_1979 = Reference(
    "mckay1979",
    author="McKay, M. D. and Beckman, R. J. and Conover, W. J.",
    title="A comparison of three methods for selecting values of input variables in the analysis of output from a computer code",
    journal="Technometrics",
    volume=21,
    pages="239--245",
    year=1979,
    doi="10.2307/1268522",
)
IMAN_1982 = Reference(
    "iman1982",
    author="Iman, R. L. and Conover, W. J.",
    title="A distribution-free approach to inducing rank correlation among input variables",
    journal="Communications in Statistics: Simulation and Computation",
    volume=11,
    pages="311--334",
    year=1982,
    doi="10.1080/03610918208812265",
)
# Its title names a disease, and the engine's code names none, so this reference is kept as data.
CASTILLO_CHAVEZ_2004 = Reference(
    **tomllib.loads(files(__package__).joinpath("castillochavez2004.toml").read_text("utf-8"))
)

_RT = Math("R_{t}", "Rt", "<i>R</i><sub><i>t</i></sub>")
_BIFURCATION_CALLS = {"bifurcation_a", "bifurcation_b"}


def paragraph(results: Tables, labels: Labels, shown: Sequence[Presentation]) -> Rich:
    sentences = [*_model(results, labels), *_sampling(results, labels)]
    if check := results.record.facts.self_check:
        sentences.append(how_checked(check))
    for method in shown:
        if method.methods:
            sentences += method.methods(results, labels)
    return spaced([*sentences, _software(results.record.versions)])


def _own_r0(outputs: Sequence[OutputRecord], model: ModelRecord) -> tuple[str, str] | None:
    """The name and the formula of an output that is called R0, but is not the model's derived number."""
    definitions, names = dict(model.definitions), {canonical(name): name for name in model.names}
    for output in outputs:
        if canonical(output.name).replace("_", "") == "R0":
            node = parse(output.expression, names)
            if (node.op, node.value) != ("call", "R0"):
                is_definition = node.op == "sym" and node.value in definitions
                return output.name, definitions[node.value] if is_definition else output.expression
    return None


def _model(results: Tables, labels: Labels) -> Iterator[Rich]:
    model, facts = results.record.model, results.record.facts
    if not model:
        return
    used, own = set(facts.quantities), _own_r0(results.record.outputs, model)
    if own:
        yield [labels(own[0]), " is defined as ", labels.formula(own[1]), "."]
    if used & {"R0", "critical", "invasion", "Rt", "R0_fold", *_BIFURCATION_CALLS} or (
        model.has_r0 and "threshold" in results.tables and not own
    ):
        if model.periodic:
            meaning: Rich = ["the threshold of the periodic model", WANG_2008]
        else:
            meaning = ["the spectral radius of the next-generation matrix", VAN_DEN_DRIESSCHE_2002]
        subject = "The reproduction number derived from the equations" if own else R0
        yield [subject, " is ", meaning, ", ", convention(model, labels), "."]
        yield from map(with_r0, threshold.meaning(model))
    # The derivation gives the coefficients at the baseline, whether or not an output asks for them.
    derived = (
        _BIFURCATION_CALLS if any(found.a is not None for found in model.thresholds.bifurcations) else set()
    )
    yield from _thresholds(used | derived, has_strains=_asks_for_a_strain(results.record.outputs, model))
    if "endemic" in used:
        yield (
            "Endemic values are those of the stable equilibrium with most infection; failing one, of the disease-free "
            "state if it is stable or the outbreak ends, and otherwise of the unstable equilibrium that nothing absent can invade."
        )
        if model.meaning.shares:
            yield "The population has no size to settle at, so these are equilibria of its shares."
    if used & set(TRAJECTORY_CALLS):
        if facts.replicates:
            yield f"The stochastic equations were integrated in Itô's sense, and each output that is read from them is the mean of {facts.replicates} paths."
        else:
            stiff = f", by a stiff method in {facts.stiff:,} samples" if facts.stiff else ""
            yield ["Trajectories were integrated to a relative tolerance of ", given(model.rtol), f"{stiff}."]
        if model.has_triggered_pulses:
            yield "Each time at which the condition of a pulse turned true was located by the solver."
    if "first_time" in used:
        yield "The time at which a condition first holds was located by the solver, and is undefined if it never does."
    if facts.replicates and used & EQUILIBRIUM_CALLS:
        yield "Thresholds and equilibria are those of the equations without their noise."
    for output in results.record.outputs:
        if output.changes:
            formula = [labels.formula(output.expression), labels.changes(output.changes)]
            yield ["The output ", labels(output.name), " is ", formula, ", and the rest as sampled."]


def _asks_for_a_strain(outputs: Sequence[OutputRecord], model: ModelRecord) -> bool:
    names = {canonical(name): name for name in model.names}
    nodes = walk(parse(output.expression, names) for output in outputs)
    return any((node.op, node.value) == ("call", "R0") and node.args for node in nodes)


def _thresholds(used: set[str], *, has_strains: bool) -> Iterator[Rich]:
    """The reproduction numbers other than R0, and the bifurcation."""
    if has_strains:
        yield "The reproduction number of some of the infected compartments is that with the others empty."
    if "invasion" in used:
        yield [
            "An invasion number is the spectral radius of the invading compartments' next-generation matrix",
            VAN_DEN_DRIESSCHE_2002,
            " at the equilibrium of the rest, and is undefined where the rest cannot persist.",
        ]
    if "Rt" in used:
        yield [
            ["The effective reproduction number ", _RT],
            " is the spectral radius of the next-generation matrix at the current state and rates.",
        ]
    if used & _BIFURCATION_CALLS:
        yield [
            [
                "The direction of the bifurcation at ",
                R0,
                " = 1 is given by the centre-manifold coefficients ",
            ],
            [A, " and ", B, " of Castillo-Chavez and Song", CASTILLO_CHAVEZ_2004],
            ", at the parameter's critical value. The infected entries of the right null vector sum to 1, "
            "and its product with the left null vector is 1.",
        ]
    if "R0_fold" in used:
        yield [
            ["Where the bifurcation is backward", CASTILLO_CHAVEZ_2004],
            [", the endemic branch was followed to its turning point, and ", R0, " was taken there."],
        ]


def _sampling(results: Tables, labels: Labels) -> Iterator[Rich]:
    record, facts = results.record, results.record.facts
    if not facts.source:
        return
    inputs = counted(len(record.varied), "parameter")
    if isinstance(facts.source, Hypercube):
        drawn = facts.source.describe(facts.samples, f"{inputs} ({_distributions(record.varied)})")
        yield [drawn, MCKAY_1979, f", with seed {record.seed}."]
        yield from _hypercube(facts.source, labels)
    else:
        yield f"{facts.source.describe(facts.samples, inputs)}."
    if facts.constraints:
        rejected = (
            f"{percent(facts.rejected_share)} of the sets drawn were"
            if facts.rejected_share
            else "no set was"
        )
        constraints = joined(map(labels.formula, facts.constraints))
        yield ["Every set analysed meets ", constraints, f"; {rejected} rejected for that."]
    if any(facts.failed_outputs.get(name, 0) != facts.failed for name in record.output_names):
        counts = [[f"{count:,} for ", labels(name)] for name, count in facts.failed_outputs.items()]
        yield ["Sets in which an output failed (", joined(counts), ") were left out for that output alone."]
    elif facts.failed:
        yield f"The model failed for {facts.failed:,} of them, which were left out."


def _distributions(varied: Sequence[ParameterRecord]) -> str:
    kinds = Counter(map(_distribution, varied))
    if len(kinds) == 1:
        return next(iter(kinds))
    return listed((f"{count} {kind}" for kind, count in kinds.items()), 20)


def _distribution(parameter: ParameterRecord) -> str:
    if parameter.explicit:
        return f"{title(parameter.kind)} as tabulated"
    assert parameter.high is not None and parameter.value
    spread = abs(parameter.high / parameter.value - 1) / 0.95  # `high` is the end of the central 95 %
    return f"uniform within ±{100 * spread:.4g} % of the baseline"


def _hypercube(source: Hypercube, labels: Labels) -> Iterator[Rich]:
    if source.has_automatic_size:
        yield "That size was chosen from the width of the PRCC intervals, by adding hypercubes as needed."
    if source.correlations:
        pairs = [
            [given(pair.rank), " between ", joined(map(labels.described, pair.between))]
            for pair in source.correlations
        ]
        yield ["Rank correlations of ", joined(pairs), " were induced by reordering", IMAN_1982, "."]
    for fractions in source.fractions:
        members, reference = some_names(fractions.of, labels), labels(fractions.reference)
        yield ["The fractions ", members, " sum to one, and ", reference, " takes what the others leave."]


def _software(versions: Mapping[str, str]) -> str:
    libraries = {"Python": "python", "NumPy": "numpy", "SciPy": "scipy", "SALib": "SALib"}
    used = listed(f"{name} {versions[key]}" for name, key in libraries.items())
    return f"The analysis used epi-sensitivity {versions['epi-sensitivity']}, with {used}."
