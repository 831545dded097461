"""An element, or a run of lines, as one line of a diagram."""

from collections.abc import Callable

from rich.text import Text

from confia.locale import _
from confia.model.distribution.element_types import PROTECTIVE_TYPES
from confia.model.fields import show_written, to_number
from confia.screens.reading.feeder_tree import FeederTree
from confia.studies.presentation.wording import show_number, visible

SYMBOLS = {"SE": "●", "DA": "■", "DB": "■", "RC": "◆", "SF": "§", "BO": "/", "ST": "○", "TD": "▽", "TS": "8"}
SYMBOLS |= {"BI": "┼", "BC": "┼"}
LEVEL_STYLES = ("green", "cyan", "yellow", "red")
# By table: the unit of the value that follows the element's name.
SIZE_UNITS = {"lines": "km", "switches": "h", "transformers": "kVA"}


def element_line(
    tree: FeederTree, at: int, size_of: Callable[[str], tuple[str, str] | None], colour: str, is_chosen: bool
) -> Text:
    node, prefix = tree.lines[at]
    run = tree.run_at(node)
    sizes = [found for each in run if (found := size_of(each.id)) and found[0]]
    if len(run) > 1:
        symbol, name = "¦", f"{node.id}…{run[-1].id} {'/'.join(sorted({each.type for each in run}))}"
        km = sum(length for text, _unit in sizes if 0 < (length := to_number(text)) < 1e15)
        size = f" ×{len(run)} {show_number(km)} km"
    else:
        symbol, name = SYMBOLS.get(node.type, "│"), f"{node.id} {node.type}"
        size = "".join(f" {show_written(text)} {unit}" for text, unit in sizes)
    style = colour or ("bold" if node.type in (*PROTECTIVE_TYPES, "SE", "BO", "ST") else "")
    name_style = f"{style} reverse" if is_chosen else style
    line = Text.assemble(
        " ", (prefix, "dim"), (f"{symbol} ", style), (visible(name), name_style), (visible(size), "dim")
    )
    if node.type == "ST":
        line.append(visible(" → " + (" ".join(node.links) or _("outside supply"))), "magenta")
    elif node.links:
        line.append(visible(" ← " + " ".join(node.links)), "magenta")
    return line
