"""A Confia network as a pandapower one. Run, it rewrites the pandapower results that the tests compare with.

python benchmarks/composite_peer.py
"""

import json
from pathlib import Path

import numpy as np
import pandapower as pp
from pandapower.converter.pypower import from_ppc

import confia
from confia.engine.composite.dispatch import intact_output
from confia.studies.composite.grid import build_grid
from confia.studies.runner import check

FIXTURE = Path(__file__).parents[1] / "tests/app/engine/composite/ac/pandapower.json"
OUTAGES = [[], ["L7"], ["L23"], ["L27"], ["B18-U400-1"], ["B23-U350-1", "L21"], ["L25", "L26"]]


def to_pandapower(network, slack):
    """Through MATPOWER's arrays. Buses are all at one voltage, so no transformer changes sides."""
    buses, units, branches = network.buses, network.units, network.branches

    def columns(*values):
        return np.column_stack(np.broadcast_arrays(*values)).astype(float)

    kind = np.where(np.isin(np.arange(network.size), units.bus), 2, 1)
    bus = columns(
        np.arange(network.size),
        kind,
        buses.load,
        buses.reactive_load,
        buses.shunt_g,
        buses.shunt_b,
        1,
        1,
        0,
        230,
        1,
        1.1,
        0.9,
    )
    rating = np.where(np.isfinite(branches.rating), branches.rating, 0)
    ends = (branches.from_bus, branches.to_bus)
    branch = columns(
        *ends,
        branches.r,
        branches.x,
        branches.charging,
        rating,
        0,
        0,
        branches.tap,
        np.degrees(branches.shift),
        1,
        -360,
        360,
    )
    net = from_ppc(
        {"version": "2", "baseMVA": 100.0, "bus": bus, "branch": branch, "gen": np.zeros((0, 21))}, f_hz=60
    )
    net.sn_mva = 100
    limits = {"min_q_mvar": units.qmin, "max_q_mvar": units.qmax, "min_p_mw": 0.0, "max_p_mw": units.capacity}
    pp.create_gens(
        net,
        units.bus,
        intact_output(network),
        vm_pu=units.set_point,
        slack=np.arange(len(units.bus)) == slack,
        **limits,
    )
    return net


def switches(grid, net):
    """For each unit and branch, by name: its table and row in pandapower."""
    lookup = net._from_ppc_lookups["branch"]
    rows = zip(grid.branches, lookup.element_type, lookup.element.astype(int), strict=True)
    return {name: ("gen", at) for at, name in enumerate(grid.units)} | {
        name: (table, at) for name, table, at in rows
    }


def solution(grid, out):
    net = to_pandapower(grid.network, grid.units.index("B13-U197-1"))
    where = switches(grid, net)
    for table, at in map(where.get, out):
        net[table].loc[at, "in_service"] = False
    pp.runpp(net, enforce_q_lims=True, calculate_voltage_angles=True, tolerance_mva=1e-9, numba=False)
    output = net.res_gen.p_mw.to_numpy().copy()
    # The units of bus 13 share the slack, so that none exceeds its capacity.
    shared = grid.network.units.bus == grid.buses.index("13")
    output[shared] = output[shared].mean()
    sides = {"line": "from", "trafo": "hv"}
    flows = [
        net[f"res_{table}"].loc[at, [f"p_{sides[table]}_mw", f"q_{sides[table]}_mvar"]]
        for table, at in map(where.get, grid.branches)
    ]
    values = {
        "output_mw": output,
        "voltage_pu": net.res_bus.vm_pu,
        "angle_deg": net.res_bus.va_degree - net.res_bus.va_degree[0],
        "flow_mw": np.array(flows)[:, 0],
        "flow_mvar": np.array(flows)[:, 1],
    }
    return {"out": out, **{key: np.round(np.nan_to_num(value), 5).tolist() for key, value in values.items()}}


if __name__ == "__main__":
    rts = build_grid(check(confia.load("rts79-composite")))
    states = ",\n".join(json.dumps(solution(rts, out)) for out in OUTAGES)
    source = f"rts79-composite by pandapower {pp.__version__}; written by benchmarks/composite_peer.py"
    FIXTURE.write_text(f'{{"source": "{source}", "states": [\n{states}\n]}}\n', encoding="utf-8")
