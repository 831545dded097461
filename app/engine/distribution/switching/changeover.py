"""From one state to another without interrupting any load that has supply in both: make before break.

A switch is closed from a block that has supply. If the other side has supply too, two supplies are in
parallel, and the next step opens the old one.
"""

from collections.abc import Iterator, Set

from confia.engine.distribution.switching.restoring import LoadCheck
from confia.engine.distribution.switching.switchboard import LIVE, Routes, Step, Switchboard


def changeover(
    board: Switchboard, check: LoadCheck, start: Set[int], goal: Set[int], at_h: float
) -> list[Step]:
    """`start` and `goal` are the switches that are closed."""
    closed, steps = set(start), list[Step]()
    supplied = [block for block in board.routes(goal) if board.has_loads[block]]
    while True:
        routes = board.routes(closed)
        in_use = {number for block in supplied if block in routes for number in board.route_to(block, routes)}
        moves = [Step(at_h, number, closes=False) for number in sorted(closed - goal - in_use)]
        if not moves and closed != goal:
            moves = _first_within_limits(board, check, closed, _closings(board, closed, goal, routes, at_h))
        if not moves:
            return steps
        steps += moves
        closed ^= {step.switch for step in moves}


def undone(steps: list[Step], at_h: float) -> list[Step]:
    """Back through the same states. The step that ended a parallel makes it again."""
    ends_parallel = [False, *(step.is_parallel for step in steps)]
    back = (
        Step(at_h, step.switch, not step.closes, ends)
        for step, ends in zip(steps, ends_parallel, strict=False)
    )
    return list(back)[::-1]


def _closings(
    board: Switchboard, closed: Set[int], goal: Set[int], routes: Routes, at_h: float
) -> Iterator[list[Step]]:
    """Each closing that could come next, with the opening that must follow it.

    Those from a block that has its final route come first. Among them, dead blocks lead; then come the loads
    furthest from their present supply, which would otherwise be carried along with the nearer ones.
    """
    settled, final = board.routes(closed & goal), board.routes(goal)
    distance = {block: at for at, block in enumerate(routes)}
    onward = []
    for number in goal - closed:
        switch = board.switches[number]
        # One that closes a loop of the normal network feeds neither side.
        near = switch.one if final.get(switch.one) == number else switch.other
        far = switch.beyond(near)
        if far in routes and (final.get(near) == number or {near, far} <= settled.keys()):
            onward.append((far not in settled, -distance.get(near, len(routes)), number, near, far))
    for *_rank, number, near, far in sorted(onward):
        route = board.route_to(near if near in routes else LIVE, routes)
        old_supply = [each for each in route if each not in goal]
        if not old_supply:
            yield [Step(at_h, number, closes=True)]
        elif old_supply[0] not in board.route_to(far, routes):
            yield [Step(at_h, number, closes=True, is_parallel=True), Step(at_h, old_supply[0], closes=False)]


def _first_within_limits(
    board: Switchboard, check: LoadCheck, closed: Set[int], choices: Iterator[list[Step]]
) -> list[Step]:
    """Or the first of all, if none is."""
    listed = []
    for moves in choices:
        if not board.incident.circuit.has_limits or check.is_within_limits(
            board.state(closed ^ {s.switch for s in moves})
        ):
            return moves
        listed.append(moves)
    return listed[0]
