"""A device has tripped, and its fault has not been found: the sections to patrol."""

import numpy as np

from confia.engine.arrays import NONE, ratio
from confia.engine.distribution.switching.incident import Failure, dark_sections
from confia.engine.graphs.forest import nearest_marked
from confia.locale import N_, message
from confia.model.distribution.element_types import SOURCE
from confia.model.fields import Quantity
from confia.model.validation import CheckedCase
from confia.studies.distribution import quantities as q
from confia.studies.distribution.load_points import feeders_of
from confia.studies.distribution.outage.names import elements_in, type_of
from confia.studies.distribution.outage.options import TRIPPED
from confia.studies.distribution.outage.switching import outage_network
from confia.studies.distribution.zone_table import km_of, zones_of
from confia.studies.options import Options
from confia.studies.results import Result, ResultTable

_SECTION = Quantity("id", N_("Section of"), help=N_("The element of the section that fails most often."))
_AFTER = Quantity("after", N_("Starts at"), help=N_("The device through which the section is fed."))
_SHARE = Quantity("share", N_("Share of faults"), help=N_("Its part of the faults that trip the device."))
_KM = Quantity("length_km", N_("To patrol"), N_("km"), N_("The length of its lines."))
_CUSTOMERS = Quantity(
    "customers", N_("Customers"), help=N_("Those of the section and of its fused laterals.")
)


def sections_to_patrol(data: CheckedCase, options: Options) -> Result:
    network, device = outage_network(data, options), _tripped_device(data, options["tripped"])
    zones, sections, loads = zones_of(data, network), network.sections, network.loads
    ids = np.array(data.texts("topology", "id"), dtype=object)
    own_zones = [zone for zone, devices in zones.tripping.items() if device in devices]
    element = np.flatnonzero(np.isin(zones.zone, own_zones))
    if not len(element):
        sentence = message(
            "No fault of another element trips {name}. Study its own failure.", name=ids[device]
        )
        return Result(lead=[sentence], extra={"tripped": [ids[device]]})

    section, rate = zones.section[element], network.weather.mean_rate(network.components)[element]
    # A failed device is a fault on both its sides, so it stands for a section only if nothing else can.
    preferred = np.lexsort((-rate, np.isfinite(network.components.switching_h[element])))
    listed, first = np.unique(section[preferred], return_index=True)
    rates, km = (np.bincount(section, each)[listed] for each in (rate, km_of(data)[element]))
    supplied_from = nearest_marked(sections.parent, np.isin(np.arange(len(sections)), listed))
    of_load = supplied_from[sections.at_output[loads.element]]
    customers = np.bincount(of_load, loads.customers, len(sections))[listed]
    above, order = sections.devices.element[listed], np.argsort(-rates, kind="stable")
    table = ResultTable.of(
        "sections",
        message("Sections to patrol"),
        {
            _SECTION: ids[element[preferred[first]]][order],
            _AFTER: np.where(above == NONE, ids[device], ids[above])[order],
            _SHARE: ratio(rates, rates.sum())[order],
            _KM: km[order],
            _CUSTOMERS: customers[order].astype(np.int64),
        },
        rank_by=_SHARE.key,
        totals=(_KM.key,),
    )

    dark = dark_sections(sections, [Failure(zone, zone, 0) for zone in own_zones])
    load = np.sort(network.layout.loads_in(dark).found)
    feeders, feeder = data.derived(feeders_of)
    points = {
        q.POINT: ids[loads.element[load]],
        q.CUSTOMERS: loads.customers[load].astype(np.int64),
        q.FEEDER: np.array(feeders, dtype=object)[feeder[load]],
    }
    interrupted = int(loads.customers[load].sum())
    return Result(
        indices=(q.INTERRUPTED,),
        system={q.INTERRUPTED.key: interrupted},
        lead=[
            message(
                "{name} has tripped. Customers interrupted: {count}.", name=ids[device], count=interrupted
            ),
            message(
                "The likeliest section is that of {name}. For a section's order, name it with --element.",
                name=table.ids[0],
            ),
        ],
        tables=[
            table,
            ResultTable.of("load_points", message("Load points interrupted"), points, prominent=False),
        ],
        extra={"tripped": [ids[device]]},
    )


def _tripped_device(data: CheckedCase, text: str) -> int:
    device, *others = elements_in(data, TRIPPED, text).tolist() or [NONE]
    if others or device == NONE:
        raise TRIPPED.error(message("Name one device."))
    if not ((type_ := type_of(data, device)).clears_faults or type_ is SOURCE):
        raise TRIPPED.error(
            message(
                "{name} is of type {type}, which does not trip. Name a fuse, a recloser or a breaker.",
                name=data.texts("topology", "id")[device],
                type=type_.code,
            )
        )
    return int(device)
