"""Progress bars and tables for the terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ..formats.text import harmless
from .streams import unguarded


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Give a function of a stage's name and its fraction done. Only a terminal shows the bar."""
    from tqdm import tqdm

    layout = '{desc:<24} {percentage:3.0f}% |{bar:30}| {elapsed}'
    file = unguarded(sys.stderr)
    with tqdm(
        total=1.0, file=file, bar_format=layout, leave=False, disable=None, miniters=0
    ) as bar:

        def show(stage: str, fraction: float) -> None:
            bar.set_description_str(harmless(stage), refresh=False)
            bar.update(min(fraction, 1.0) - bar.n)

        yield show


def table(header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[int] = ()) -> str:
    """Lay out rows of text in columns. The columns `numeric` are aligned to the right."""
    rows = [[harmless(cell) for cell in row] for row in rows]  # now, to measure what is shown
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.rjust(width) if index in numeric else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return '  '.join(padded).rstrip()

    return '\n'.join(map(line, (header, ['-' * width for width in widths], *rows)))
