"""One function for each command. Results go to standard output, and warnings to standard error."""

import sys
import tomllib
from argparse import Namespace
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path

from ..api.results import Results, load_results, redraw
from ..api.study import Study, load
from ..diagnostics.comparison import claims_need_values
from ..diagnostics.diagnostic import Diagnostic
from ..errors import InputError, counted, one_line
from ..methods.choice import presentations
from ..report import console
from ..results.folder import RECORD
from ..study.equation_spec import read_file
from ..study.gaps import Fillings, gaps_in, listing
from ..study.section import Section, Source


def run(options: Namespace) -> int:
    study = Study._of(read_file(options.path, Fillings(dict(options.set), options.ranges)))
    out = options.out or Path("results", study._spec.origin.name)
    told: list[str] = []

    def announce(warnings: Sequence[Diagnostic]) -> None:
        told.extend(map(str, warnings))
        _warn(warnings)

    study._announce = announce
    results = study.run(
        samples=options.samples,
        seed=options.seed,
        jobs=options.jobs,
        methods=options.methods,
        set=dict(options.set),
        ranges=options.ranges,
        scheduler=options.scheduler,
        out=out,
        figures=not options.no_figures,
    )
    if options.ranges:
        print(console.ranges(results._typed.record.parameters), end="\n\n")
    return _conclude(results, out, told)


def describe(options: Namespace) -> int:
    text, findings = load(options.path)._description(options.latex)
    print(text, flush=True)
    _warn(findings.warnings)
    return 1 if findings.failures else 0


def check(options: Namespace) -> int:
    if not options.against:
        if options.model:
            raise InputError(
                "--model chooses among the systems of a file, but none is given.", "Add --against FILE."
            )
        return _check_claims(options)
    from ..api.comparing import compare_sources

    compared = compare_sources(options.path, options.against, options.model)
    print("\n\n".join(map(str, compared.verdicts)), flush=True)
    _warn(compared.warnings)
    status = 1 if any(verdict.differences for verdict in compared.verdicts) else 0
    if "claims" not in compared.study.root and not options.out:
        return status
    if compared.study.gaps:
        _warn([claims_need_values(compared.study.name)])
        return status
    print()
    return max(status, _check_claims(options))


def _check_claims(options: Namespace) -> int:
    results = load(options.path).check()
    print(console.checks(results._typed))
    _warn(results.warnings)
    earlier = load_results(options.out) if options.out and (options.out / RECORD).exists() else None
    if earlier and set(earlier.tables) != {"checks"}:
        if earlier.record["study"] != results.record["study"]:
            raise InputError(
                "holds the results of a run, which the checks alone would replace.",
                "Choose another --out.",
                options.out,
            )
        print(f"\n{options.out / 'checks.csv'} already holds these checks, from a run of the same study.")
    elif options.out:
        results.save(options.out, figures=False)
    return 1 if results._typed.record.failures else 0


def new(options: Namespace) -> int:
    if options.path.exists():
        raise InputError("already exists.", "Choose another name, or remove it first.", options.path)
    told: Sequence[str] = ()
    if options.sources:
        from ..api.importing import import_study

        imported = import_study(options.sources, options.model)
        text, told = imported.text, imported.told
        _warn(imported.warnings)
    elif options.model:
        raise InputError(
            "--model chooses among the systems of a file, but none is given.", "Add --from FILE."
        )
    else:
        text = resources.files("sensitivity.study").joinpath("starter.toml").read_text(encoding="utf-8")
    options.path.parent.mkdir(parents=True, exist_ok=True)
    with options.path.open("x", encoding="utf-8") as file:
        file.write(text)
    for sentence in told:
        print(one_line(sentence))
    if gaps := gaps_in(Section(tomllib.loads(text), Source(options.path, text))):
        print(f"Wrote {options.path}, with {counted(len(gaps), 'gap')} to fill in:{listing(gaps)}")
        print(f"Then: sensitivity run {options.path}")
    else:
        print(f"Wrote {options.path}. Next: sensitivity run {options.path}")
    return 0


def sample(options: Namespace) -> int:
    from ..outside.design_record import SUFFIX
    from ..outside.design_writer import write_design

    design = write_design(options.path, options.out, options.samples, options.seed, options.design == "sobol")
    print(console.ranges(design.parameters))
    print(f"\nWrote {design.rows:,} rows to {options.out}, with seed {design.seed}.")
    print(
        f"Add a column for each output, keep {options.out.name}{SUFFIX} in the same folder, and run: sensitivity analyze {options.out}"
    )
    _warn(design.warnings)
    return 0


def analyze(options: Namespace) -> int:
    from ..api.analyze import analyze as analyze_table

    out = options.out or Path("results", options.path.stem)
    for table in filter(None, (options.path, options.second)):
        if (
            table.resolve().parent == out.resolve()
            and (out / RECORD).exists()
            and table.name == "samples.csv"
        ):
            raise InputError("would be replaced by its own analysis.", "Choose another --out.", table)
    results = analyze_table(
        options.path,
        options.second,
        inputs=options.inputs,
        outputs=options.outputs,
        methods=options.methods,
        design=options.design,
    )
    results.save(out, figures=not options.no_figures)
    return _conclude(results, out)


def plot(options: Namespace) -> int:
    changes = {
        key: getattr(options, key)
        for key in ("width", "height", "formats", "dpi", "vertical", "dummy", "all")
    }
    redraw(options.path, labels=dict(options.label), **changes)
    print(f"Redrew {options.path / 'figures'}, the LaTeX and report.html.")
    return 0


def _conclude(results: Results, out: Path, told: Sequence[str] = ()) -> int:
    print(console.summary(results._typed, presentations()))
    print(f"\nThe results are in {out}; open {out / 'report.html'}.", flush=True)
    _warn(warning for warning in results.warnings if warning not in told)
    if told:
        print(
            f"\nSee also the {'warnings' if len(told) > 1 else 'warning'} at the top, about the equations.",
            file=sys.stderr,
        )
    return 1 if results._typed.record.failures else 0


def _warn(warnings: Iterable[Diagnostic | str]) -> None:
    for warning in warnings:
        print(f"\nWarning: {one_line(str(warning))}", file=sys.stderr)
