"""Let ``python -m cpotts`` stand in for ``cpotts``."""

import sys

from cpotts.cli import main

sys.exit(main())
