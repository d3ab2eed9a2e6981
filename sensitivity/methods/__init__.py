"""One file for each method, which declares it as METHOD. Nothing heavy is imported here, so --help can list them."""

# Each is the name of its file, and of its entry in `sampling.methods`. They are run and shown in this order.
NAMES = (
    "prcc",
    "src",
    "sobol",
    "sobol2",
    "sobol_groups",
    "efast",
    "morris",
    "pawn",
    "elasticities",
    "tornado",
)
DEFAULT = ("prcc", "sobol", "elasticities", "tornado")
