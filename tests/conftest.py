import os
import signal
from pathlib import Path

from hypothesis import settings

# Tests that change folder still share one cache of compiled simulators.
BUILD = Path(os.environ.setdefault("DLOCO_BUILD", str(Path(__file__).parents[1] / "build")))
os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(BUILD / "hypothesis"))

# A background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
