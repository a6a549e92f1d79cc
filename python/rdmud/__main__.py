"""python3 -m gnuradio.rdmud: the rdmud command."""

import sys

from .cli import main

sys.exit(main())
