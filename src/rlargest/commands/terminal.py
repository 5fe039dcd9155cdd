"""Tables on standard output: aligned for a person, and CSV for a file or a pipe."""

import io
import sys

from rich.console import Console
from rich.table import Table
from rich.text import Text

from rlargest.reports.tables import Columns, write_rows


def print_table(columns: Columns, hidden: tuple[str, ...] = ()) -> None:
    """`hidden` columns are left out on a terminal, where room is short."""
    if not sys.stdout.isatty():
        rows = io.BytesIO()
        write_rows(rows, [columns])
        print(rows.getvalue().decode(), end="")
        return
    shown = {header: values for header, values in columns.items() if header not in hidden}
    table = Table(box=None, pad_edge=False)
    for header, values in shown.items():
        table.add_column(
            header.replace("_", "\n"), justify="left" if values.dtype == object else "right", overflow="fold"
        )
    for row in zip(*shown.values(), strict=True):
        table.add_row(*(Text(cell if isinstance(cell, str) else f"{cell:.4g}".replace("nan", "")) for cell in row))
    Console().print(table)
