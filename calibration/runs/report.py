"""One stage's results as a method reports them."""

from abc import ABC, abstractmethod

from calibration.reports.blocks import Block, Cell, Head
from calibration.reports.budgets import Budget
from calibration.reports.scales import Scale


class Report(ABC):
    @abstractmethod
    def on_certificate(self) -> list[Block]:
        """Gives the tables, charts and notes that are frozen at approval, and printed."""

    @abstractmethod
    def row_results(self, *, with_reference: bool) -> list[list[str | None]]:
        """Gives the figures beside each measured row of the grid, under `Method.row_heads`."""

    @abstractmethod
    def exported(self) -> tuple[list[Head], list[list[Cell]]]:
        """Gives the heads and rows of a spreadsheet."""

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        return self.on_certificate()

    def scales(self) -> list[Scale]:
        """Lists the scales that the page's charts can be drawn in."""
        return []

    def budget(self, index: int, side: str) -> Budget | None:
        """Gives the budget behind a row of the page's results."""
        return None
