"""`python -m dynprobit`."""

import sys

from dynprobit.cli import main

sys.exit(main())
