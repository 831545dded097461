"""A plain Newton-Raphson load flow with a slack bus in each island, as an independent check."""

import numpy as np


def admittances(network, out):
    """The bus matrix, and for each branch the row that gives the current entering at its start."""
    buses, branches = network.buses, network.branches
    matrix = np.diag(buses.shunt_g + 1j * buses.shunt_b) / 100
    entering = np.zeros((len(out), network.size), complex)
    for k in np.flatnonzero(~out):
        i, j, y = branches.from_bus[k], branches.to_bus[k], 1 / complex(branches.r[k], branches.x[k])
        ratio, own = branches.tap[k] * np.exp(1j * branches.shift[k]), y + 0.5j * branches.charging[k]
        entering[k, [i, j]] = own / abs(ratio) ** 2, -y / ratio.conjugate()
        matrix[i] += entering[k]
        matrix[j, [i, j]] += -y / ratio, own
    return matrix, entering


def newton(matrix, power, magnitude, free_angle, free_magnitude):
    angle, magnitude = np.zeros(len(power)), magnitude.copy()
    free = np.concatenate([free_angle, free_magnitude])
    for _ in range(20):
        voltage = magnitude * np.exp(1j * angle)
        sent = voltage * (matrix @ voltage).conj()
        mismatch = np.concatenate([(power - sent).real, (power - sent).imag])[free]
        if np.abs(mismatch).max(initial=0) < 1e-11:
            return voltage, sent
        coupling = voltage[:, None] * (matrix * voltage).conj()
        slopes = np.hstack([1j * (np.diag(sent) - coupling), (np.diag(sent) + coupling) / magnitude])
        step = np.zeros(len(free))
        step[free] = np.linalg.solve(np.vstack([slopes.real, slopes.imag])[np.ix_(free, free)], mismatch)
        angle, magnitude = angle + step[: len(power)], magnitude + step[len(power) :]
    raise ArithmeticError


def solve(network, out, units_on, injection, reactive_load, slack, limited):
    """Voltages, the MVA entering each branch, and each bus's net MVA. `limited` is +1 or −1 at a limit."""
    units, size = network.units, network.size
    matrix, entering = admittances(network, out)
    magnitude, limit, regulated = np.ones(size), np.zeros(size), np.zeros(size, bool)
    for unit in np.flatnonzero(units_on):
        bus = units.bus[unit]
        regulated[bus], magnitude[bus] = True, units.set_point[unit]
        if limited[bus]:
            limit[bus] += units.qmax[unit] if limited[bus] > 0 else units.qmin[unit]
    power = (injection + 1j * (limit - reactive_load)) / 100
    voltage, sent = newton(matrix, power, magnitude, ~slack, ~regulated | (limited != 0))
    return voltage, 100 * voltage[network.branches.from_bus] * (entering @ voltage).conj(), 100 * sent
