"""Is relapse a new infection? R0 crosses 1 at the same place either way, but its value and elasticities differ."""

import tomllib
from pathlib import Path

import pandas as pd

import sensitivity

tables = tomllib.loads(Path(__file__).with_name("behaviour.toml").read_text(encoding="utf-8"))
del tables["claims"], tables["figures"]
tables["outputs"] = {"R0": "R0", "critical_Lambda": "critical(Lambda)"}

columns = {}
for convention, new in {"with relapse": "beta*S*U1 + k*U2", "without": "beta*S*U1"}.items():
    tables["infection"]["new"] = {"U1": new}
    results = sensitivity.Study(**tables).run(samples=100, methods=["elasticities"])
    elasticities = results.elasticities.query("output == 'R0'").set_index("parameter").analytic
    columns[convention] = pd.concat(
        [results.uncertainty.set_index("output").baseline, elasticities.add_prefix("elasticity of R0 to ")]
    )

print(pd.DataFrame(columns).round(6).to_string())
