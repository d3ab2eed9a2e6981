"""The methods paragraph, with this run's own sizes and choices, and its references."""

import re
from collections import Counter
from collections.abc import Iterator
from importlib import resources

from ..errors import listed
from ..results.tables import Tables
from .formulas import R0, convention
from .labels import Labels
from .numbers import given, percent
from .rich import Cite, Rich, joined, render


def paragraph(results: Tables, labels: Labels) -> Rich:
    sentences = [s for part in (_model, _sampling, _indices, _software) for s in part(results, labels)]
    return [[" " * bool(i), sentence] for i, sentence in enumerate(sentences)]


def references(text: Rich) -> dict[str, str]:
    """The BibTeX entries that `text` cites, in its order."""
    library = resources.files(__package__).joinpath("references.bib").read_text(encoding="utf-8")
    entries = {match[1]: match[0] for match in re.finditer(r"@\w+\{(\w+),.*?\n\}\n", library, re.DOTALL)}
    return {
        key: entries[key] for key in render(text, lambda _: "", lambda _: "", lambda key: f"{key} ").split()
    }


def _model(results: Tables, labels: Labels) -> Iterator[Rich]:
    model, facts = results.record["model"], results.record["facts"]
    if not model:
        return
    asked = " ".join(entry["expression"] for entry in results.record["outputs"])
    if model["periodic"]:
        yield [
            R0,
            " is the threshold of the periodic model",
            Cite("wang2008"),
            ", ",
            convention(model, labels),
            ".",
        ]
    elif model["has_r0"]:
        yield [
            R0,
            " is the spectral radius of the next-generation matrix",
            Cite("vandendriessche2002"),
            ", ",
            convention(model, labels),
            ".",
        ]
    if "endemic(" in asked:
        yield (
            "Endemic values are those of the stable equilibrium with most infection; failing one, of the disease-free "
            "state if it is stable or the only equilibrium, and otherwise of the unstable equilibrium with most infection."
        )
    if re.search(r"\b(peak|peak_time|final|at|integral|series)\(", asked):
        if facts.get("replicates"):
            yield f"The stochastic equations were integrated in Itô's sense, and each output is the mean of {facts['replicates']} paths."
        else:
            stiff = f", by a stiff method in {facts['stiff']:,} samples" if facts.get("stiff") else ""
            yield [
                "Trajectories were integrated to a relative tolerance of ",
                given(model["rtol"]),
                f"{stiff}.",
            ]


def _sampling(results: Tables, labels: Labels) -> Iterator[Rich]:
    record, facts = results.record, results.record["facts"]
    if not facts.get("samples"):
        return
    varied, settings = [p for p in record["parameters"] if p["varied"]], record["study"].get("sampling", {})
    count = f"{len(varied)} parameter{'s' * (len(varied) > 1)}"
    if not record["study"]:
        yield f"We analysed {facts['samples']:,} runs of the model, in which {count} varied."
    else:
        kinds = Counter(
            f"{p['kind']} as tabulated"
            if p["explicit"]
            else f"uniform within ±{100 * abs(p['q97.5'] / p['value'] - 1) / 0.95:.4g} % of the baseline"
            for p in varied
        )
        laws = (
            next(iter(kinds)) if len(kinds) == 1 else listed((f"{n} {kind}" for kind, n in kinds.items()), 20)
        )
        yield [
            f"We drew {facts['samples']:,} sets of {count} ({laws}) by Latin hypercube sampling",
            Cite("mckay1979"),
            f", with seed {record['seed']}.",
        ]
    if settings.get("correlations"):
        pairs = [
            [
                given(pair["rank"]) if not isinstance(pair["rank"], str) else pair["rank"],
                " between ",
                joined(map(labels, pair["between"])),
            ]
            for pair in settings["correlations"]
        ]
        yield ["Rank correlations of ", joined(pairs), " were induced by reordering", Cite("iman1982"), "."]
    for entry in settings.get("fractions", []):
        yield [
            joined(map(labels, entry["of"])),
            " sum to one, and ",
            labels(entry["reference"]),
            " takes what the others leave.",
        ]
    if constraints := settings.get("constraints"):
        typed = [constraints] if isinstance(constraints, str) else constraints
        outcome = (
            f"{percent(facts['rejected_share'])} of the sets drawn were"
            if facts["rejected_share"]
            else "no set was"
        )
        yield ["Every set meets ", joined(map(labels.expression, typed)), f"; {outcome} rejected for that."]
    by_output = facts.get("failed_outputs", {})
    if by_output and list(by_output.values()) != [facts["failed"]] * len(record["outputs"]):
        counts = [[f"{count:,} for ", labels(name)] for name, count in by_output.items()]
        yield ["Sets in which an output failed (", joined(counts), ") were left out for that output alone."]
    elif facts.get("failed"):
        yield f"The model failed for {facts['failed']:,} of them, which were left out."


def _indices(results: Tables, labels: Labels) -> Iterator[Rich]:
    tables, facts = results.tables, results.record["facts"]
    runs = facts.get("runs", {})
    if "prcc" in tables or "prcc_over_time" in tables:
        yield [
            [
                "We computed partial rank correlation coefficients (PRCC)",
                Cite("marino2008"),
                " with average ranks for ties, ",
            ],
            [
                "95 % intervals from their influence function, and two-sided t tests, adjusted across parameters by Holm's method",
                Cite("holm1979"),
                ".",
            ],
        ]
    if "Sobol indices" in runs:
        orders = "First-order, second-order and total" if "sobol2" in tables else "First-order and total"
        yield [
            [
                f"{orders} Sobol indices",
                Cite("saltelli2010"),
                f" come from a design of base size {facts['sobol_samples']:,} ",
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
    local = results.elasticities
    if local.difference.notna().any():
        yield [
            [
                "Elasticities (normalised forward sensitivity indices",
                Cite("chitnis2008"),
                ") were found by exact differentiation at the baseline; ",
            ],
            [
                "the largest gap from independent finite differences was ",
                given(local.difference.abs().max(), 1),
                ".",
            ],
        ]
    elif local.numeric.notna().any():
        yield ["Elasticities", Cite("chitnis2008"), " are finite differences at the baseline."]


def _software(results: Tables, labels: Labels) -> Iterator[Rich]:
    used = results.record["versions"]
    libraries = {"Python": "python", "NumPy": "numpy", "SciPy": "scipy", "SALib": "SALib"}
    yield f"The analysis used epi-sensitivity {used['epi-sensitivity']}, with {listed(f'{n} {used[k]}' for n, k in libraries.items())}."
