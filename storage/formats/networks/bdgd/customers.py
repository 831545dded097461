"""A BDGD's customers, as sums by transformer and by feeder."""

from collections import Counter, defaultdict

from confia.locale import N_
from confia.model.distribution.element_types import TRANSFORMER
from confia.storage.formats.networks.bdgd import codes
from confia.storage.formats.networks.bdgd.database import Database, text_in, year_of
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Load, Part

_NO_LOAD_POINT = N_("Customers left out, since their transformer or node is not there ({count}): {places}.")


def read_customers(base: Database, transformers: dict[str, Load], findings: Findings) -> None:
    """Only sums leave here. A medium-voltage customer is on the transformer at its node, if any."""
    network, nodes = findings.network, findings.network.sections_at()
    at_node = {load.node: load for load in transformers.values()} if not network.is_snapped else {}
    energy: defaultdict[Load, Counter[str]] = defaultdict(Counter)
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for layer in ("UCBT", "UCMT"):
        for record in base.records(layer):
            if layer == "UCBT":
                load = transformers.get(text_in(record, "UNI_TR_MT") or text_in(record, "UNI_TR_D"))
            elif not (load := at_node.get(node := text_in(record, "PAC"))) and nodes.get(node):
                load = at_node[node] = Load(node=node, customers=0)
                network.loads.append(load)
            if load:
                load.customers = (load.customers or 0) + 1
                energy[load][codes.sector(text_in(record, "CLAS_SUB"))] += year_of(record, "ENE")  # type: ignore[assignment]
            else:
                findings.warn(
                    _NO_LOAD_POINT, Part(type=TRANSFORMER.code, table=record["table"], row=record["row"])
                )
            if "FIC_01" in record:
                sums = {"count": 1, "FIC": year_of(record, "FIC"), "DIC": year_of(record, "DIC")}
                totals[base.names.get(text_in(record, "CTMT"), "")].update(sums)
    for load, by_sector in energy.items():
        load.load_kw, load.sector = round(by_sector.total() / 8760, 4), by_sector.most_common(1)[0][0]
    for name, total in totals.items():
        network.observed[name] = total["FIC"] / total["count"], total["DIC"] / total["count"]
