"""Messages, progress and tables."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    tqdm.write(message, file=sys.stderr)


@contextmanager
def progress(label: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar. The bar shows only on a terminal."""
    large = total is None or total >= 10_000
    with tqdm(
        desc=label, total=total, unit=unit, unit_scale=large, disable=None, leave=False
    ) as bar:
        yield bar.update


def table(rows: Iterable[Sequence[object]]) -> str:
    """Rows as aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
