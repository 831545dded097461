"""How the work of restoring supply grows."""

from confia.engine.distribution.fault.isolate import BackboneStage, isolate
from confia.studies.distribution.arrays import network_of
from confia.studies.runner import check
from tests.app.studies.distribution.rule.arrangements import put, put_element
from tests.app.studies.distribution.variants import as_case


def feeders_on_one_source(count):
    tables = {}
    source, ends = put_element(tables, "SE"), []
    for _ in range(count):
        ends.append(put_element(tables, "LA", put_element(tables, "DB", source)))
        put(tables, "lines", id=ends[-1], length_km=1)
        load = put_element(tables, "TD", ends[-1])
        put(tables, "transformers", id=load, kva=1, use_factor=1, customers=1, transfer="*")
    for pair in (*zip(ends[::2], ends[1::2], strict=True), ends[:1]):
        put(tables, "switches", id=put_element(tables, "ST", *pair), switching_h=1)
    return network_of(check(as_case(tables)), {})


def test_the_work_grows_in_step_with_the_feeders_on_one_source():
    def sections_searched(network):
        stages = isolate(network, network.faults)
        return sum(len(each.islands.border.device) for each in stages if isinstance(each, BackboneStage))

    assert sections_searched(feeders_on_one_source(400)) <= 10.5 * sections_searched(
        feeders_on_one_source(40)
    )
