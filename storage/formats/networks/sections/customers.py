"""Tables of loads in which each row is one customer."""

from collections import defaultdict
from collections.abc import Sequence

from confia.locale import message
from confia.storage.formats.networks.neutral.elements import merged
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Load
from confia.storage.formats.values.raw_table import RawTable


def lists_customers(table: RawTable) -> bool:
    """Transformers have ratings, and seldom share a node."""
    nodes = table.cells.get("node", ())
    rows_a_node = len(nodes) / len(set(nodes)) if any(nodes) else None
    return (rows_a_node or 1) >= 1.5 if "kva" in table.cells else rows_a_node != 1


def gather_customers(customers: Sequence[Load], findings: Findings) -> None:
    """Rows of one customer each are summed by node."""
    by_node: defaultdict[str, list[Load]] = defaultdict(list)
    for load in customers:
        by_node[load.node].append(load)
    groups = [group for node, group in by_node.items() if node and len(group) > 1]
    if not groups:
        return
    summed = {load for group in groups for load in group}
    points = (
        merged(group, Load(node=group[0].node, table=group[0].table, row=group[0].row)) for group in groups
    )
    findings.network.loads = [*(load for load in findings.network.loads if load not in summed), *points]
    findings.log.assume(message("The loads give no number of customers, so each row counts as one."))
