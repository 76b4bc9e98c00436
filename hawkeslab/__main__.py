"""`python -m hawkeslab`, for when the `hawkeslab` command is not on the path."""

import sys

from hawkeslab.cli import main

if __name__ == "__main__":
    sys.exit(main())
