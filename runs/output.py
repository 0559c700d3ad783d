"""What a small command produces: a few sentences, tables and figures."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from runs.files import file_stem, write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Output:
    """Findings in plain sentences, with tables and figures by file name (without the ending)."""

    findings: list[str]
    tables: "dict[str, pd.DataFrame]"
    figures: "dict[str, Figure]" = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        """Write the tables as CSV files, and the figures under `figures/`."""
        from runs.report.style import save_figure

        for name, table in self.tables.items():
            write_csv(table, folder / f"{file_stem(name)}.csv")
        for name, figure in self.figures.items():
            save_figure(figure, folder / "figures" / f"{file_stem(name)}.png")
