"""From a circuit's tables to the engine's arrays. Names that are not known become NONE."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import repeat

import numpy as np

from confia.engine.arrays import NONE, Flags, Floats, Ints
from confia.engine.distribution.circuit import ANY, Components, Loads, Operation, Weather, Wiring
from confia.engine.distribution.network import Network
from confia.engine.distribution.topology.supply import Supply, trace_supply
from confia.model.distribution.connections import connections_of
from confia.model.distribution.element_types import (
    ELEMENT_TYPES,
    FUSE_TYPES,
    PROTECTIVE_TYPES,
    RECLOSING_TYPES,
)
from confia.model.distribution.tables import ANY_TIE
from confia.model.validation import CheckedCase
from confia.studies.distribution.limits.wires import asks_for_flows, line_limits
from confia.studies.distribution.options import DEFAULT_CONDITIONS
from confia.studies.distribution.pricing import prices
from confia.studies.distribution.zones import wiring_from
from confia.studies.options import Options

RATE_COLUMNS = (
    "failure_rate_normal",
    "failure_rate_adverse",
    "repair_h",
    "maintenance_rate",
    "maintenance_h",
)

_TYPE_NUMBERS = {choice.code: number for number, choice in enumerate(ELEMENT_TYPES)}


def elements_named(data: CheckedCase, names: Iterable[str]) -> Ints:
    return np.fromiter(map(data.rows_by("topology", "id").get, names, repeat(NONE)), np.intp)


def _type_numbers(codes: Iterable[str]) -> Ints:
    return np.fromiter(map(_TYPE_NUMBERS.get, codes, repeat(NONE)), np.intp)


def _types(data: CheckedCase) -> Ints:
    distinct, codes = data.coded("topology", "type")
    return _type_numbers(distinct)[codes]


def is_of_type(data: CheckedCase, *codes: str) -> Flags:
    return data.is_among("topology", "type", codes)


def wiring_of(data: CheckedCase) -> Wiring:
    return wiring_from(data, connections_of(data))


def supply_of(data: CheckedCase) -> Supply:
    return trace_supply(data.derived(wiring_of))


def lengths_of(data: CheckedCase) -> Floats:
    """What the rates of INDCO are multiplied by: the km of a line, else 1."""
    length = np.ones(data.count("topology"))
    length[data.rows_named("lines", "id")] = data.numbers("lines", "length_km")
    return length


def components_of(data: CheckedCase) -> Components:
    types = data.derived(_types)
    overridden = data.rows_named("overrides", "id")

    def inherited(column: str) -> Floats:
        by_type = np.zeros(len(ELEMENT_TYPES))
        by_type[_type_numbers(data.texts("indco", "type"))] = data.numbers("indco", column, empty=0)
        return _replaced(by_type[types], overridden, data.numbers("overrides", column))

    normal, adverse, repair_h, maintenance, maintenance_h = map(inherited, RATE_COLUMNS)
    length = data.derived(lengths_of)
    protects, is_recloser = is_of_type(data, *PROTECTIVE_TYPES), is_of_type(data, *RECLOSING_TYPES)
    switches = data.rows_named("switches", "id")

    def of_switches(default: Floats | Flags | float, column: str) -> Floats:
        return _replaced(np.zeros(len(types)) + default, switches, data.numbers("switches", column))

    return Components(
        rate_normal=normal * length,
        rate_adverse=adverse * length,
        repair_h=repair_h,
        maintenance_rate=maintenance * length,
        maintenance_h=maintenance_h,
        temporary_rate=inherited("temporary_rate") * length,
        switching_h=of_switches(np.where(protects, 0, np.inf), "switching_h"),
        protects=protects,
        clearing=_replaced(
            np.ones(len(types)), overridden, data.numbers("overrides", "clearing_probability")
        ),
        is_fuse=is_of_type(data, *FUSE_TYPES),
        recloses=of_switches(is_recloser, "recloses") > 0,
        saves_fuses=of_switches(0, "saves_fuses") > 0,
        capacity_kva=of_switches(np.inf, "capacity_kva"),
    )


def _replaced(values: Floats, elements: Ints, given: Floats) -> Floats:
    values[elements[~np.isnan(given)]] = given[~np.isnan(given)]
    return values


def _ties_named(data: CheckedCase) -> Ints:
    named = data.rows_named("transformers", "transfer")
    return np.where((named == NONE) & data.is_among("transformers", "transfer", [ANY_TIE]), ANY, named)


def loads_of(data: CheckedCase) -> Loads:
    kva, given_kw = data.numbers("transformers", "kva"), data.numbers("transformers", "load_kw")
    mean_kva = kva * data.numbers("transformers", "use_factor")
    return Loads(
        element=data.rows_named("transformers", "id"),
        tie=_ties_named(data),
        customers=data.numbers("transformers", "customers"),
        kva=kva,
        mean_kva=mean_kva,
        mean_kw=np.where(np.isnan(given_kw), mean_kva, given_kw),
        sector=np.full(len(kva), NONE, np.int32),
    )


def _networks(data: CheckedCase) -> dict[tuple[object, ...], Network]:
    return {}


def network_of(data: CheckedCase, options: Options) -> Network:
    """For a case without errors. Checks and studies under the same conditions share one."""
    given = {key: options.get(key, default) for key, default in DEFAULT_CONDITIONS.items()}
    networks, key = data.derived(_networks), tuple(given.values())
    if key not in networks:
        networks[key] = _network(data, given)
    return networks[key]


def _network(data: CheckedCase, options: Options) -> Network:
    supply, loads, minutes = data.derived(supply_of), data.derived(loads_of), options["momentary_min"]
    damage, sector = prices(data, options["kwh_cost"])
    operation = Operation(
        transfer=options["transfer"],
        any_tie=options["ties"] == "any",
        ideal_loops=options["loop_protection"] == "ideal",
        reset_h=options["reset_h"],
        momentary_h=None if minutes is None else minutes / 60,
        load_scale=options["load_scale"],
        max_operations=options["max_operations"],
        damage=damage,
    )
    return Network(
        data.derived(wiring_of),
        supply,
        data.derived(components_of),
        replace(loads, sector=sector),
        Weather(options["normal_weather_h"], options["adverse_weather_h"]),
        operation,
        line_limits(data, supply, loads, options) if asks_for_flows(options) else None,
    )
