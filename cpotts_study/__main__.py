"""Let ``python -m cpotts_study`` stand in for ``cpotts``."""

import sys

from cpotts.cli import main

sys.exit(main())
