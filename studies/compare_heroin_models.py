"""What drives R0 and the endemic level of use in each of the four heroin models."""

from pathlib import Path

import pandas as pd

import sensitivity

rows = []
for name in ("behaviour", "psychological", "varying_population", "network"):
    results = sensitivity.load(Path(__file__).with_name(f"{name}.toml")).run(samples=1000, methods=["prcc"])
    for output, table in results.prcc.groupby("output"):
        leaders = table.sort_values("prcc", key=abs, ascending=False).head(3)
        drivers = ", ".join(f"{row.parameter} {row.prcc:+.2f}" for row in leaders.itertuples())
        baseline = results.uncertainty.set_index("output").baseline[output]
        rows.append({"model": name, "output": output, "baseline": baseline, "largest PRCCs": drivers})

print(pd.DataFrame(rows).to_string(index=False))
