"""OpenDSS's own failure rates as the tables INDCO and overrides."""

from collections import Counter
from collections.abc import Mapping

from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.distribution.tables import INDCO, OVERRIDES
from confia.model.fields import number_text
from confia.model.tables import Row
from confia.storage.formats.networks.neutral.network import PERFECT, Part, Rates


def _cells(rates: Rates) -> dict[str, str]:
    """The same rate in either weather, since OpenDSS knows no weather."""
    rate, repair_h = number_text(rates.permanent or 0), number_text(rates.repair_h or 0)
    return {"failure_rate_normal": rate, "failure_rate_adverse": rate, "repair_h": repair_h}


def rate_tables(ids: Mapping[Part, str]) -> dict[str, list[Row]]:
    """Each type's commonest figures make the case's INDCO, and the other elements are overrides."""
    rates = {part: _cells(part.rates or PERFECT) for part in ids}
    counts = Counter((part.type, tuple(rates[part].items())) for part in ids)
    common = {choice.code: _cells(PERFECT) for choice in ELEMENT_TYPES}
    common |= {code: dict(items) for (code, items), _ in reversed(counts.most_common())}
    return {
        "indco": [
            INDCO.row(type=code, **own, maintenance_rate="0", maintenance_h="0")
            for code, own in common.items()
        ],
        "overrides": [
            OVERRIDES.row(id=ids[each], **own) for each, own in rates.items() if own != common[each.type]
        ],
    }
