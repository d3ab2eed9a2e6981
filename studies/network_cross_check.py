"""The elasticities of the network model's R0, three ways that agree, beside PRCC and the printed formulas."""

from pathlib import Path

import sensitivity

study = sensitivity.load(Path(__file__).with_name("network.toml"))
table = study.run(samples=1000, methods=["prcc", "elasticities"]).table("crosscheck").set_index("parameter")

print(table.drop(columns="output").round(6).to_string())
for column in ("numeric", "claimed: closed form", "claimed: printed"):
    print(
        f"Largest gap between the exact derivative and {column}: {(table.analytic - table[column]).abs().max():.1e}"
    )
