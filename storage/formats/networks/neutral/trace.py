"""The supply of a network, walked out from its sources."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import cached_property

from confia.model.distribution.element_types import TRANSFORMER
from confia.storage.formats.networks.neutral.network import Network, Section


class Trace:
    """Turns each closed section that it reaches, so that `one` is the end nearer to the source."""

    def __init__(self, network: Network) -> None:
        self.at = network.sections_at()
        # By supplied node, the section that feeds it, or None at a source. Parents come before children.
        self.inlet: dict[str, Section | None] = {source.node: None for source in network.sources}
        self.depth = dict.fromkeys(self.inlet, 0)
        # The closed sections that lead to a node which is already supplied.
        self.spare: list[Section] = []
        self._walk()

    def _walk(self) -> None:
        """Breadth first, but a node is fed by as many phases as can be, and through a TD only at the last."""
        waiting: list[deque[tuple[str, Section]]] = [deque() for _ in range(4)]
        seen: set[Section] = set()

        def leave(node: str) -> None:
            for section in self.at[node]:
                if not section.is_open and section not in seen:
                    seen.add(section)
                    rank = 3 if section.type == TRANSFORMER.code else max(3 - len(section.phases), 0)
                    waiting[rank].append((node, section))

        for node in self.inlet:
            leave(node)
        while queue := next(filter(None, waiting), None):
            node, section = queue.popleft()
            if section.one != node:
                section.turn()
            if section.other in self.inlet:
                self.spare.append(section)
            else:
                self.inlet[section.other], self.depth[section.other] = section, self.depth[node] + 1
                leave(section.other)

    def outlets(self, node: str) -> list[Section]:
        return [each for each in self.at[node] if each.one == node and not each.is_open]

    def route(self, node: str) -> Iterator[Section]:
        """From a node up to its source."""
        while section := self.inlet[node]:
            yield section
            node = section.one

    def around(self, section: Section) -> list[Section]:
        """The routes from both ends of a section, up to where they meet or to their sources."""
        ends, found = [section.one, section.other], []
        if not all(end in self.inlet for end in ends):
            return [each for end in ends if end in self.inlet for each in self.route(end)]
        while ends[0] != ends[1]:
            deeper = int(self.depth[ends[1]] > self.depth[ends[0]])
            if (inlet := self.inlet[ends[deeper]]) is None:
                break
            found.append(inlet)
            ends[deeper] = inlet.one
        return found

    def lacks_phases(self, section: Section) -> bool:
        """Whether it could not stand in for the sections around it: one phase cannot feed three."""
        return len(section.phases) < 3 and any(
            len(each.phases) > len(section.phases) or not each.phases & section.phases
            for each in self.around(section)
        )

    @cached_property
    def secondary(self) -> dict[str, Section]:
        """By node beyond a TD, that TD."""
        found: dict[str, Section] = {}
        for node, section in self.inlet.items():
            if section and (section.type == TRANSFORMER.code or section.one in found):
                found[node] = found.get(section.one, section)
        return found

    @cached_property
    def loops(self) -> list[Section]:
        """The spare sections that are a second supply."""
        return [
            each
            for each in self.spare
            if each.type != TRANSFORMER.code
            and not (each.one in self.secondary or each.other in self.secondary or self.lacks_phases(each))
        ]

    @cached_property
    def in_loops(self) -> set[Section]:
        return {each for loop in self.loops for each in (loop, *self.around(loop))}

    def islands(self, without: Iterable[str] = ()) -> Iterator[list[str]]:
        """The nodes of each part that no source reaches, breadth first.

        The order matters, and `connected_parts` gives none: sources are offered and numbered in it.
        """
        seen = set(without)
        for start in [node for node in self.at if node not in self.inlet]:
            if start in seen:
                continue
            seen.add(start)
            nodes = [start]
            for node in nodes:
                closed = (each for each in self.at[node] if not each.is_open)
                for end in (end for each in closed for end in (each.one, each.other) if end not in seen):
                    seen.add(end)
                    nodes.append(end)
            yield nodes
