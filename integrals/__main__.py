"""Entry point that makes `python -m integrals` run the `integrals` command."""

import sys

from integrals.cli import main

if __name__ == "__main__":
    sys.exit(main())
