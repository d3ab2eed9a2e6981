"""python -m benchmarks [peers] [startup] [scale] [choices]: prints the tables of docs/performance.md."""

import os
import platform
import sys
from importlib import import_module, metadata

PARTS = ("peers", "startup", "scale", "choices")

if __name__ == "__main__":
    libraries = ("numpy", "scipy", "numba", "diffrax", "libroadrunner", "openturns", "pingouin")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {metadata.version(name)}" for name in libraries))
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            sys.exit(f"Choose from {', '.join(PARTS)}.")
        print(f"\n## {part}\n", flush=True)
        import_module(f"benchmarks.{part}").main()
