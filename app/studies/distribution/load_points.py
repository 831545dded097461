"""From the values of the load points, however they were found, to those of the feeders and the system."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from confia.engine.arrays import Ints, ratio
from confia.engine.distribution.indices import LoadPoints, chance_to_outlast, group_indices, system_indices
from confia.engine.distribution.reliability import reliability
from confia.locale import Message, message
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.arrays import loads_of, network_of, supply_of
from confia.studies.distribution.pricing import unpriced
from confia.studies.distribution.zones import feeder_called, heads_of
from confia.studies.options import Options
from confia.studies.results import Comparison, Result, ResultTable


def _heads(data: CheckedCase) -> Ints:
    return heads_of(data, data.derived(supply_of))


def feeder_name(data: CheckedCase, element: int) -> str:
    """That of a supplied element's feeder."""
    return feeder_called(data, data.texts("topology", "id")[data.derived(_heads)[element]])


def feeders_of(data: CheckedCase) -> tuple[list[str], Ints]:
    """The names of the feeders that have loads, and each load point's place among them."""
    heads, place = np.unique(data.derived(_heads)[data.derived(loads_of).element], return_inverse=True)
    ids, numbers = data.texts("topology", "id"), dict[str, int]()
    number = [numbers.setdefault(feeder_called(data, ids[head]), len(numbers)) for head in heads.tolist()]
    return list(numbers), np.array(number)[place]


def load_point_result(
    data: CheckedCase, options: Options, points: LoadPoints, *causes: ResultTable
) -> Result:
    """What says nothing, as do the feeders of a circuit with one, comes last or is left to the JSON."""
    loads, (feeders, feeder) = data.derived(loads_of), data.derived(feeders_of)
    has_momentary = points.momentary_rate.any() or options.get("momentary_min") is not None
    unsaid = [] if has_momentary else [q.MAIFI.key, q.MOMENTARY_RATE.key]
    costs = {} if points.ecost is None else {q.ECOST: points.ecost}
    duration_h = ratio(points.unavailability_h, points.failure_rate)
    by_point = ResultTable.of(
        "load_points",
        message("Load points"),
        {
            q.POINT: data.texts("transformers", "id"),
            q.CUSTOMERS: loads.customers.astype(np.int64),
            q.RATE: points.failure_rate,
            q.DURATION: duration_h,
            q.UNAVAILABILITY: points.unavailability_h,
            q.P_EXCEED: chance_to_outlast(duration_h, options["max_outage_h"]),
            q.ENS: points.unavailability_h * loads.mean_kw,
            **costs,
            q.MOMENTARY_RATE: points.momentary_rate,
            q.FEEDER: np.array(feeders, dtype=object)[feeder],
        },
        brief=7,
        rank_by=q.UNAVAILABILITY.key,
        comparison=Comparison.main(),
        explained=True,
    )
    indices = group_indices(loads, points, feeder)
    first = (q.SAIFI, q.SAIDI, q.CAIDI, q.MAIFI, q.ENS, *costs)
    by_feeder = ResultTable.of(
        "feeders",
        message("Feeders"),
        {
            q.FEEDER: feeders,
            q.CUSTOMERS: np.bincount(feeder, loads.customers).astype(np.int64),
            **{index: indices[index.key] for index in (*first, *q.SYSTEM)},
        },
        brief=2 + len(first) - (not has_momentary),
        prominent=len(feeders) > 1,
        rank_by=(q.SAIDI if loads.customers.any() else q.ENS).key,
        comparison=Comparison.main(least_rows=2),
    ).hiding(*unsaid)
    hidden = [*unsaid, q.FEEDER.key] if len(feeders) == 1 else unsaid
    tables = [*causes, by_point.hiding(*hidden)]
    return Result(
        indices=tuple(index for index in (*q.SYSTEM, *costs) if index.key not in unsaid),
        system=system_indices(loads, points),
        tables=[by_feeder, *tables] if by_feeder.prominent else [*tables, by_feeder],
        warnings=[
            *_loop_protection(data, options),
            *(
                problem.as_message()
                for problem in unpriced(data, data.derived(loads_of).mean_kw, options.get("kwh_cost"))
            ),
        ],
    )


def _loop_protection(data: CheckedCase, options: Options) -> Iterator[Message]:
    network = network_of(data, options)
    if network.operation.ideal_loops or not network.supply.has_loops:
        return
    given, ideal = (
        np.array(reliability(replace(each, limits=None), with_double_outages=False).points[:3])
        for each in (
            network,
            network_of(
                data, options | {"loop_protection": "ideal", "check_lines": False, "min_voltage_pu": None}
            ),
        )
    )
    if len(differing := np.flatnonzero((~np.isclose(given, ideal, rtol=1e-9, atol=0)).any(axis=0))):
        yield message(
            "The protection of a closed loop cannot separate its branches, so faults in it reach further "
            "loads, such as {name} (load points affected: {count}). Add the breakers that it has; or, for a "
            "perfect one at every connection, as textbooks and Confia 1 assume, give "
            "--loop-protection ideal.",
            name=data.texts("transformers", "id")[differing[0]],
            count=len(differing),
        )
