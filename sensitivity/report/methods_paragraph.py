"""The methods paragraph, with this run's own sizes and choices, and its references."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import resources

from msgspec.structs import asdict

from ..design.sources import Hypercube
from ..diagnostics.equilibria import checked as how_checked
from ..errors import listed
from ..model.names import canonical
from ..model.output_functions import EQUILIBRIUM_CALLS, TRAJECTORY_CALLS
from ..model.parser import parse
from ..results.model_record import ModelRecord
from ..results.record import OutputRecord, ParameterRecord
from ..results.tables import Tables
from . import threshold
from .formulas import R0, convention, with_r0
from .labels import Labels
from .numbers import counted, given, percent
from .rich import Cite, Rich, joined, render


def paragraph(results: Tables, labels: Labels) -> Rich:
    sentences = [
        s
        for part in (_model, _sampling, _check, _indices, _elasticities, _software)
        for s in part(results, labels)
    ]
    return [[" " * bool(i), sentence] for i, sentence in enumerate(sentences)]


def references(text: Rich) -> dict[str, str]:
    """The BibTeX entries that `text` cites, in its order."""
    library = resources.files(__package__).joinpath("references.bib").read_text(encoding="utf-8")
    entries = {match[1]: match[0] for match in re.finditer(r"@\w+\{(\w+),.*?\n\}\n", library, re.DOTALL)}
    return {
        key: entries[key] for key in render(text, lambda _: "", lambda _: "", lambda key: f"{key} ").split()
    }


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
        yield [labels(own[0]), " is defined as ", labels.expression(own[1]), "."]
    if used & {"R0", "critical"} or (model.has_r0 and "threshold" in results.tables and not own):
        if model.periodic:
            meaning: Rich = ["the threshold of the periodic model", Cite("wang2008")]
        else:
            meaning = ["the spectral radius of the next-generation matrix", Cite("vandendriessche2002")]
        subject = "The reproduction number derived from the equations" if own else R0
        yield [subject, " is ", meaning, ", ", convention(model, labels), "."]
        yield from map(with_r0, threshold.meaning(model))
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
    if facts.replicates and used & EQUILIBRIUM_CALLS:
        yield "Thresholds and equilibria are those of the equations without their noise."


def _sampling(results: Tables, labels: Labels) -> Iterator[Rich]:
    record, facts = results.record, results.record.facts
    if not facts.source:
        return
    inputs = counted(len(record.varied), "parameter")
    if isinstance(facts.source, Hypercube):
        drawn = facts.source.describe(facts.samples, f"{inputs} ({_distributions(record.varied)})")
        yield [drawn, Cite("mckay1979"), f", with seed {record.seed}."]
        yield from _hypercube(facts.source, labels)
    else:
        yield f"{facts.source.describe(facts.samples, inputs)}."
    if facts.constraints:
        rejected = (
            f"{percent(facts.rejected_share)} of the sets drawn were"
            if facts.rejected_share
            else "no set was"
        )
        constraints = joined(map(labels.expression, facts.constraints))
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
        return f"{parameter.kind} as tabulated"
    assert parameter.high is not None and parameter.value
    spread = abs(parameter.high / parameter.value - 1) / 0.95  # `high` is the end of the central 95 %
    return f"uniform within ±{100 * spread:.4g} % of the baseline"


def _hypercube(source: Hypercube, labels: Labels) -> Iterator[Rich]:
    if source.has_automatic_size:
        yield "That size was chosen from the width of the PRCC intervals, by adding hypercubes as needed."
    if source.correlations:
        pairs = [
            [given(pair.rank), " between ", joined(map(labels, pair.between))] for pair in source.correlations
        ]
        yield ["Rank correlations of ", joined(pairs), " were induced by reordering", Cite("iman1982"), "."]
    for fractions in source.fractions:
        members, reference = joined(map(labels, fractions.of)), labels(fractions.reference)
        yield [members, " sum to one, and ", reference, " takes what the others leave."]


def _check(results: Tables, labels: Labels) -> Iterator[Rich]:
    if check := results.record.facts.self_check:
        yield how_checked(asdict(check))


def _indices(results: Tables, labels: Labels) -> Iterator[Rich]:
    tables, facts = results.tables, results.record.facts
    runs = facts.runs
    if "prcc" in tables or "prcc_over_time" in tables:
        # Only prcc.csv holds adjusted p-values.
        adjusted: Rich = [", adjusted across parameters by Holm's method", Cite("holm1979")]
        if "prcc_over_time" in tables:
            adjusted = [adjusted, " except over time"] if "prcc" in tables else ""
        yield [
            ["We computed partial rank correlation coefficients (PRCC)", Cite("marino2008")],
            " with average ranks for ties, 95 % intervals from their influence function, and two-sided t tests",
            [adjusted, "."],
        ]
    if "Sobol indices" in runs:
        orders = "First-order, second-order and total" if "sobol2" in tables else "First-order and total"
        yield [
            [
                f"{orders} Sobol indices",
                Cite("saltelli2010"),
                f" come from a design of base size {facts.sobol_samples:,} ",
            ],
            [
                f"({runs['Sobol indices']:,} runs) made with SALib",
                Cite("herman2017"),
                ", and their 95 % intervals from its independent scrambles.",
            ],
        ]
    for what, key in (
        ("Sobol indices of groups", "saltelli2010"),
        ("eFAST indices", "saltelli1999"),
        ("Morris effects", "morris1991"),
    ):
        if what in runs:
            yield [f"The {what}", Cite(key), f" took {runs[what]:,} runs."]
    if "pawn" in tables:
        least, most = tables["pawn"].n.min(), tables["pawn"].n.max()
        used = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        yield [
            "PAWN indices",
            Cite("pianosi2018"),
            f" use ten slices of {used} of the samples.",
        ]


def _elasticities(results: Tables, labels: Labels) -> Iterator[Rich]:
    table = results.table("elasticities").dropna(subset="numeric")
    if not len(table):
        return
    opening: Rich = ["Elasticities (normalised forward sensitivity indices", Cite("chitnis2008"), ")"]
    checked, alone = table.dropna(subset="analytic"), table[table.analytic.isna()]
    if not len(checked):
        yield [opening, " are finite differences at the baseline."]
        return
    integrated = checked.output.isin(results.record.facts.integrated_elasticities)
    equations = "by integrating the forward sensitivity equations"
    way: Rich = equations if integrated.all() else "by exact differentiation"
    if integrated.any() and not integrated.all():
        way = [way, " (for ", joined(map(labels, checked.output[integrated].unique())), f", {equations})"]
    yield [
        [opening, " were found at the baseline ", way],
        [
            "; the largest gap from independent finite differences was ",
            given(checked.difference.abs().max(), 1),
            ".",
        ],
    ]
    exceptions: list[Rich] = []
    for output, rows in alone.groupby("output", sort=False):
        some = [" to ", joined(map(labels, rows.parameter))] if output in set(checked.output) else ""
        exceptions.append(["of ", labels(output), some])
    if exceptions:
        yield ["Those ", joined(exceptions), " are finite differences alone."]


def _software(results: Tables, labels: Labels) -> Iterator[Rich]:
    used = results.record.versions
    libraries = {"Python": "python", "NumPy": "numpy", "SciPy": "scipy", "SALib": "SALib"}
    yield f"The analysis used epi-sensitivity {used['epi-sensitivity']}, with {listed(f'{n} {used[k]}' for n, k in libraries.items())}."
