"""Draw the plots of docs/choosing.md again. Run by ``make figures``."""

import sys
from pathlib import Path

from dloco.cli import main

if __name__ == "__main__":
    sys.exit(main(["channel", "--figures", str(Path(__file__).parents[1] / "docs" / "img")]))
