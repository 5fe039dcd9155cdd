"""Tables on standard output: aligned for a person, and CSV for a file or a pipe."""

import sys
from collections.abc import Iterable, Sequence

import numpy as np

from rlargest.reports.tables import Columns, csv_bytes


def print_tables(batches: Iterable[Columns], shown: Sequence[str] = ()) -> None:
    """One table, a batch at a time. On a terminal, where room is short, it has only any columns that are `shown`."""
    if sys.stdout.isatty():
        if batches := list(batches):
            _print_aligned(
                {header: np.concatenate([batch[header] for batch in batches]) for header in shown or batches[0]}
            )
        return
    for number, columns in enumerate(batches):
        print(csv_bytes([columns], with_header=not number).decode(), end="")


def _print_aligned(columns: Columns) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, padding=(0, 1, 0, 0), pad_edge=False)
    for header, values in columns.items():
        table.add_column(
            header.replace("_", "\n"), justify="left" if values.dtype == object else "right", overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(Text(cell if isinstance(cell, str) else _four_digits(cell)) for cell in row))
    Console().print(table)


def _four_digits(number: float) -> str:
    return "" if np.isnan(number) else f"{float(f'{number:.4g}'):g}"
