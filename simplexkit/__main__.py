"""`python -m simplexkit`."""

import sys

from simplexkit.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
