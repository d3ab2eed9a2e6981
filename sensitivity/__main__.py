"""`python -m sensitivity` is the command `sensitivity`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
