"""R0 and the equilibria of seeded random models, against plain SciPy.

python -m benchmarks.random_models --count 2000 --cache DIR
python -m benchmarks.random_models --show 17
"""

import argparse
import hashlib
import json
import os
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import tomli_w

from tests.random_models.comparison import compare
from tests.random_models.flows import Model
from tests.random_models.generator import random_model
from tests.random_models.oracle import Truth, truth
from tests.random_models.respelling import RESPELLINGS, respell

VERDICTS = ["right", "wrong number", "failed or refused", "oracle undecided"]


def cached_truth(seed: int, model: Model, cache: Path | None) -> Truth:
    if cache is None:
        return truth(model)
    # The study is part of the name, so that a change to the generator cannot meet an old answer.
    digest = hashlib.sha256(json.dumps(model.tables()).encode()).hexdigest()[:12]
    path = cache / f"{seed}-{digest}.json"
    if path.exists():
        return Truth(**json.loads(path.read_text()))
    answer = truth(model)
    cache.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    partial.write_text(json.dumps(asdict(answer)))
    partial.replace(path)
    return answer


def tables_of(seed: int, model: Model, respelling: str | None) -> dict:
    if respelling is None:
        return model.tables()
    if respelling == "each":
        respelling = list(RESPELLINGS)[seed % len(RESPELLINGS)]
    return respell(model.tables(), respelling, seed)


def show(seed: int, options: argparse.Namespace) -> None:
    model = random_model(seed)
    answer = cached_truth(seed, model, options.cache)
    print(f"# Seed {seed}: {', '.join(sorted(model.features))}")
    print(f"# {answer.outcome}, with {answer.stable} stable equilibria. {answer.reason}".rstrip())
    for name, value in answer.values.items():
        print(f"# {name} = {value:.10g}")
    print(tomli_w.dumps(tables_of(seed, model, options.respell)))


def print_tally(tally: Counter[tuple[str, str]]) -> None:
    print(f"\n{'':24}" + "".join(f"{verdict:>19}" for verdict in VERDICTS))
    for kind in sorted({kind for kind, _ in tally}, key=lambda kind: (kind == "all", kind)):
        print(f"{kind:24}" + "".join(f"{tally[kind, verdict]:19}" for verdict in VERDICTS))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=200, help="how many seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="just these seeds")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the oracle's answers")
    parser.add_argument("--fill", action="store_true", help="fill the cache, and compare nothing")
    parser.add_argument("--respell", choices=[*RESPELLINGS, "each"], help="type the studies another way")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one study, with its answer")
    options = parser.parse_args()
    if options.show is not None:
        show(options.show, options)
        return 0
    tally: Counter[tuple[str, str]] = Counter()
    for seed in options.seeds or range(options.first, options.first + options.count):
        model = random_model(seed)
        answer = cached_truth(seed, model, options.cache)
        if options.fill:
            continue
        tables = tables_of(seed, model, options.respell)
        try:
            verdict, detail = compare(model, answer, tables)
        except Exception as error:  # One crash must not lose the tally.
            verdict, detail = "failed or refused", f"crashed: {error!r}"
        kind = f"{answer.outcome}, bistable" if answer.stable > 1 else answer.outcome
        tally.update([(kind, verdict), ("all", verdict)])
        if verdict != "right":
            print(f"seed {seed} ({kind}): {verdict}: {detail}", flush=True)
    if not options.fill:
        print_tally(tally)
    return 1 if tally["all", "wrong number"] or tally["all", "failed or refused"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
