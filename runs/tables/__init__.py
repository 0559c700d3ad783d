"""The one reader of users' tables.

The names load on first use, so that a command imports only the readers that it needs.
"""

from typing import TYPE_CHECKING

from _dosewise.lazy import load_on_use

if TYPE_CHECKING:
    from runs.tables.campaign import read_campaign
    from runs.tables.columns import Column
    from runs.tables.contacts import read_contacts
    from runs.tables.country import Country, load_country
    from runs.tables.demography import read_ages, read_by_age, read_household_sizes, read_stays
    from runs.tables.life import read_life_table
    from runs.tables.matrix import Matrix, read_matrix
    from runs.tables.network import NetworkTables, read_network
    from runs.tables.regions import Region, read_regions
    from runs.tables.samples import read_parameter_samples, read_samples
    from runs.tables.selection import read_table
    from runs.tables.series import read_case_counts, read_series
    from runs.tables.supply import read_dose_series, read_supply
    from runs.tables.table import Table
    from runs.tables.trips import read_trips

__all__ = [
    "Column", "Country", "Matrix", "NetworkTables", "Region", "Table", "load_country", "read_ages",
    "read_by_age", "read_campaign", "read_case_counts", "read_contacts", "read_dose_series",
    "read_household_sizes", "read_life_table", "read_matrix", "read_network",
    "read_parameter_samples", "read_regions", "read_samples", "read_series", "read_stays",
    "read_supply", "read_table", "read_trips",
]  # fmt: skip

load_on_use(__name__)
