"""`python -m multiframe`."""

import sys

from multiframe.cli import main

if __name__ == "__main__":
    sys.exit(main())
