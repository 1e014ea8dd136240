"""The release number."""

import time

__version__ = "0.4.0"

IMPORTED_AT = time.time()
"""Source files that are newer than this may not be those that run."""
