"""`python -m geostudy` is the `geostudy` command."""

import sys

from geostudy.cli import main

if __name__ == "__main__":
    sys.exit(main())
