"""The product's answer beside the oracle's."""

import math

from sensitivity import InputError, RunError, Study

from .oracle import dies_out_among_growing_hosts

RELATIVE = 1e-5
# A state may be off by this share of its size, which matters where it should be zero.
ABSOLUTE = 1e-10


def baseline(tables):
    """The outputs at the baseline, and the status."""
    row = {name: column[0] for name, column in Study(**tables).evaluate({}).items()}
    return row, str(row.pop("status"))


def compare(model, truth, tables=None):
    """One of "right", "wrong number", "failed or refused" and "oracle undecided", with the differences."""
    try:
        row, status = baseline(tables or model.tables())
    except (InputError, RunError) as error:
        return "failed or refused", f"refused: {error}"
    wrong, missing = [], []
    for name, expected in truth.values.items():
        found = float(row[name])
        floor = ABSOLUTE * model.sizes.get(name.removesuffix("_star"), 0)
        if (
            found == 0
            and truth.outcome == "unbounded"
            and name != "S_star"
            and dies_out_among_growing_hosts(model)
        ):
            continue
        if math.isnan(found):
            if not math.isnan(expected):
                missing.append(name)
        elif not math.isclose(found, expected, rel_tol=RELATIVE, abs_tol=floor):
            wrong.append(f"{name} is {found:.7g}, not {expected:.7g}")
    if wrong:
        return "wrong number", "; ".join(wrong)
    if missing:
        return "failed or refused", f"no {', '.join(missing)}: {status}"
    if truth.outcome == "unbounded" and status == "ok":
        return "failed or refused", "there is no value, but the status is ok"
    return ("oracle undecided", truth.reason) if truth.outcome == "undecided" else ("right", "")
