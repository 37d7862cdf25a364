"""Which kind of table a grid holds."""

from adapters.sheets.cells import CellError, Reader
from adapters.sheets.forecasts import ForecastTable
from adapters.sheets.fuel import FuelTable, fuel_layout
from adapters.sheets.grid import Grid, Hints
from adapters.sheets.layout import NoTable, find_layout
from adapters.sheets.quotas import QuotaTable
from adapters.sheets.table import Table


def table_in(reader: Reader, grid: Grid, hints: Hints, name: str) -> Table:
    """Raises NoTable or CellError. `name` is the worksheet's."""
    try:
        layout = find_layout(reader, grid)
    except (NoTable, CellError):
        if purchases := fuel_layout(grid):
            return FuelTable(reader, purchases, hints, name)
        raise
    return (ForecastTable if layout.kind == "forecast" else QuotaTable)(reader, layout, hints, name)
