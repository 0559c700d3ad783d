"""The results of the R packages BCEA, voi, dampack and heemod, to their printed precision."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from economics import decision_curves, efficiency_frontier, evppi, net_monetary_benefit


def samples(path):
    table = pd.read_csv(path)
    names = list(table["strategy"].unique())
    wide = table.pivot(index="sample", columns="strategy")
    return names, {column: wide[column][names].to_numpy() for column in ("cost", "effect")}


def as_printed(text, rounding=0):
    half_unit = 10.0 ** Decimal(text).as_tuple().exponent / 2
    return pytest.approx(float(text), abs=half_unit + rounding)


def test_bcea_vaccine(reference_data):
    names, psa = samples(reference_data / "cea/bcea_vaccine_psa.csv")
    grid = decision_curves(**psa, wtp=np.arange(0, 50_001, 100))
    means = {name: values.mean(axis=0) for name, values in psa.items()}
    at = 250
    nmb = net_monetary_benefit(**means, wtp=grid.wtp[at])
    ours = {
        "expected_nmb": nmb,
        "incremental_nmb": nmb - nmb[0],
        "ceac": grid.acceptability[at],
        "evpi": [grid.evpi[at]],
        "icer": efficiency_frontier(**means).icer,
        "switch_wtp_on_grid_of_100": grid.wtp[grid.optimal.argmax(axis=0)],
    }
    published = pd.read_csv(reference_data / "cea/bcea_vaccine_expected.csv", dtype=str)
    assert set(published["quantity"]) == set(ours)
    for row in published.itertuples():
        place = names.index(row.strategy) if row.strategy in names else 0
        assert ours[row.quantity][place] == as_printed(row.value), row


def test_voi_chemotherapy(reference_data):
    _, psa = samples(reference_data / "cea/voi_chemo_psa.csv")
    published = pd.read_csv(reference_data / "cea/voi_chemo_expected.csv", dtype={"value": str})
    evpi = published[published["quantity"] == "evpi"]
    ours = decision_curves(**psa, wtp=evpi["wtp"]).evpi
    # The published EVPI is a difference of two mean benefits, printed to more digits than those
    # hold. It is allowed their rounding, and exact arithmetic checks ours beyond that.
    rounding = 2 * np.spacing(evpi["wtp"] * psa["effect"].mean())
    assert list(ours) == list(map(as_printed, evpi["value"], rounding))
    exact = {name: np.vectorize(Fraction)(values) for name, values in psa.items()}
    nmb = int(evpi["wtp"].iloc[0]) * exact["effect"] - exact["cost"]
    value = (nmb.max(axis=1).sum() - nmb.sum(axis=0).max()) / len(nmb)
    assert ours[0] == pytest.approx(float(value), abs=1e-12)

    (row,) = published[published["quantity"] == "evppi_gam"].itertuples()
    parameter = pd.read_csv(reference_data / "cea/voi_chemo_parameter.csv")[row.parameter]
    found = evppi(nmb=net_monetary_benefit(**psa, wtp=row.wtp), parameters=parameter)
    assert found.value == pytest.approx(float(row.value), rel=0.05)


def test_dampack_icers(reference_data):
    table = pd.read_csv(reference_data / "cea/dampack_herc_icers.csv")
    found = efficiency_frontier(cost=table["cost"], effect=table["effect"])
    words = {"ND": "frontier", "D": "dominated", "ED": "extended"}
    assert list(found.status) == list(table["status"].map(words))
    np.testing.assert_array_equal(found.icer, table["icer"])


def test_heemod_frontiers(reference_data):
    cases = pd.read_csv(reference_data / "cea/heemod_frontier_cases.csv").groupby("case")
    assert len(cases) == 13
    for case, table in cases:
        found = efficiency_frontier(cost=table["cost"], effect=table["effect"])
        assert list(found.status == "frontier") == list(table["on_frontier"]), case
