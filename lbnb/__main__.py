"""The command line, as ``python -m lbnb``."""

import sys

from lbnb._commands.shell import main

if __name__ == "__main__":
    sys.exit(main())
