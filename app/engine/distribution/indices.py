"""The customer and CIER indices."""

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, ratio
from confia.engine.distribution.circuit import Loads


def system_indices(loads: Loads, failure_rate: Floats, unavailability_h: Floats) -> dict[str, float]:
    saifi, saidi, fi, ti, fmik, ttik = (
        float(ratio((values * weight).sum(), weight.sum()))
        for weight in (loads.customers, loads.mean_kva, loads.kva)
        for values in (failure_rate, unavailability_h)
    )
    return {
        "saifi": saifi,
        "saidi": saidi,
        "caidi": float(ratio(saidi, saifi)),
        "asai": 1 - saidi / HOURS_PER_YEAR,
        "asui": saidi / HOURS_PER_YEAR,
        "max_failure_rate": float(failure_rate.max()),
        "fi": fi,
        "di": float(ratio(ti, fi)),
        "ti": ti,
        "fmik": fmik,
        "ttik": ttik,
        "ens_kwh": float((unavailability_h * loads.mean_kw).sum()),
    }


def chance_to_outlast(duration_h: Floats, limit_h: float) -> Floats:
    """Interruptions of no length outlast nothing."""
    return np.where(duration_h == 0, 0, np.exp(-ratio(limit_h, duration_h)))
