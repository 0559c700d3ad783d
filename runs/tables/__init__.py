"""The one reader of users' tables.

The names load on first use, so that reading a settings file does not import pandas.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runs.tables.columns import Column
    from runs.tables.contacts import read_contacts
    from runs.tables.country import Country, load_country
    from runs.tables.demography import read_ages, read_by_age, read_household_sizes, read_life_table
    from runs.tables.matrix import Matrix, read_matrix
    from runs.tables.network import NetworkTables, read_network
    from runs.tables.regions import Region, read_regions
    from runs.tables.samples import read_parameter_samples, read_samples
    from runs.tables.series import read_case_counts, read_dose_series
    from runs.tables.supply import read_supply
    from runs.tables.table import Table, read_table

__all__ = [
    "Column",
    "Country",
    "Matrix",
    "NetworkTables",
    "Region",
    "Table",
    "load_country",
    "read_ages",
    "read_by_age",
    "read_case_counts",
    "read_contacts",
    "read_dose_series",
    "read_household_sizes",
    "read_life_table",
    "read_matrix",
    "read_network",
    "read_parameter_samples",
    "read_regions",
    "read_samples",
    "read_supply",
    "read_table",
]

_MODULES = (
    "table", "matrix", "demography", "contacts", "series",
    "supply", "samples", "regions", "network", "country",
)  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            for module in _MODULES:
                names = vars(importlib.import_module(f"{__name__}.{module}"))
                if name in names:
                    return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
