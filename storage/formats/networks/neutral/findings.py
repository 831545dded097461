"""Gathers the parts of a network by what was done to them, so that the log has one message for each cause."""

from dataclasses import dataclass, field

from confia.locale import Message, joined, message
from confia.storage.formats.import_log import ImportLog
from confia.storage.formats.networks.neutral.network import Device, Load, Network, Part, Section, name_of
from confia.studies.presentation.fixed_width import shortened

# Of each cause: the places kept with the case, and those listed when it is imported.
_KEPT, _LISTED = 5, 200


@dataclass
class Findings:
    network: Network
    log: ImportLog
    # By cause, whether it is a warning, and the parts that it touches, each with a remark.
    _causes: dict[str, tuple[bool, list[tuple[Part, str]]]] = field(default_factory=dict)

    def note(self, cause: str, part: Part, remark: str = "") -> None:
        """`cause` is a catalogue key with {count} and {places}."""
        self._causes.setdefault(cause, (False, []))[1].append((part, remark))

    def warn(self, cause: str, part: Part, remark: str = "") -> None:
        self._causes.setdefault(cause, (True, []))[1].append((part, remark))

    def _place(self, part: Part, remark: str) -> Message | str:
        is_shared = part.id and part.alias.endswith(part.id)
        name = shortened(part.alias if is_shared else part.id or part.alias)
        if remark:
            name = f"{name} [{remark}]".strip()
        where: list[Message | str] = []
        if part.table:
            where.append(message("{place}, row {row}", place=shortened(part.table, 80), row=part.row))
        node = part.one if isinstance(part, Section) else part.node if isinstance(part, Load | Device) else ""
        if point := self.network.points.get(node):
            where.append(message("at {point}", point=f"{point[0]:.8g} {point[1]:.8g}"))
        name = name or shortened(name_of(node))
        if not (name and where):
            return name or joined(where, ";") or "?"
        return message("{place} ({element})", place=name, element=joined(where, ";"))

    def report(self) -> None:
        """Call it once the case is built. The case keeps a few places of each cause; the summary has more."""
        for cause, (is_warning, parts) in self._causes.items():
            kept = _KEPT if is_warning or len(parts) <= _KEPT else 2
            places = [self._place(*each) for each in parts[: _LISTED if is_warning else kept]]
            shown = places[:kept]
            if len(parts) > kept:
                shown.append(f"+{len(parts) - kept}")
            text = Message(cause, {"count": len(parts), "places": joined(shown, ";")})
            rest = (places[at : at + _KEPT] for at in range(kept, len(places), _KEPT))
            details = [message("Also: {places}.", places=joined(some, ";")) for some in rest]
            self.log.assume(text, is_warning=is_warning, details=details)
