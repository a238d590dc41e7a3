"""`python -m integrals`."""

import sys

from integrals.cli import main

if __name__ == "__main__":
    sys.exit(main())
