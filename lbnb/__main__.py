"""The command line, as ``python -m lbnb``."""

import sys

from lbnb._commands.shell import main

sys.exit(main())
