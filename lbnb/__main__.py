import sys

from lbnb._commands.shell import main

sys.exit(main())
