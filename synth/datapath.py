"""The width of a whole addition, found by putting the pieces of a netlist's adders back together.

Each adder cell is a row of columns. Where a bit of one's result arrives in a column of another,
those two columns have the same weight, which places the second cell against the first. A carry
puts it wholly above, as does choosing between its two versions in a carry-select adder. The widest
addition is the greatest span of cells that are placed in this way.

A bit that decides something, as a sign or a ROM's address does, has no weight and places nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import chain, permutations

from .netlist import ARITHMETIC, Cell, Net, Netlist, adder_width

# Cells in which bit n of these pins affects only bit n of the output, and so keeps its weight.
BITWISE = {"$not", "$pos", "$and", "$or", "$xor", "$xnor", "$mux", "$pmux", "$bwmux"}
REGISTERS = {"$dff", "$dffe", "$sdff", "$sdffe", "$sdffce", "$adff", "$adffe"}
DATA_PINS = "A", "B", "D"
# A carry goes into a few columns at most, where a sign may invert or extend a whole word.
MOST_CARRY_COLUMNS = 4


def datapath_width(netlist: Netlist) -> int:
    """The bits of the widest addition, subtraction or comparison, however it is split.

    The netlist must not be mapped yet. As in :class:`Adders`, a last carry out does not count.
    """
    wiring = _Wiring(netlist)
    widths = {name: adder_width(cell) for name, cell in wiring.adders.items()}
    offsets: dict[str, dict[str, int]] = {name: {} for name in widths}
    for lower, upper, offset in wiring.joints():
        if offset >= offsets[lower].get(upper, 0):
            offsets[lower][upper] = offset
    return max((_span(name, offsets, widths) for name in widths), default=0)


def _span(lowest: str, offsets: dict[str, dict[str, int]], widths: dict[str, int]) -> int:
    """The columns from the bottom of this adder to the top of any that it leads to."""
    places: dict[str, int] = {}
    highest_first = [(0, lowest)]
    while highest_first:
        negated, name = heappop(highest_first)
        if name not in places:  # a loop that shifts its word must not be gone round twice
            places[name] = -negated
            for upper, offset in offsets[name].items():
                heappush(highest_first, (negated - offset, upper))
    return max(place + widths[name] for name, place in places.items())


@dataclass
class _Reach:
    """Where one bit of a result goes, through registers and bitwise logic."""

    columns: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))  # by adder
    lanes: dict[str, int] = field(default_factory=dict)  # its place in each multiplexer it passes
    selects: set[str] = field(default_factory=set)  # the multiplexers that it steers
    decides: bool = False  # it reaches an address, an enable or any other pin that has no weight


class _Wiring:
    def __init__(self, netlist: Netlist) -> None:
        self.cells: dict[str, Cell] = netlist["cells"]
        self.adders = {n: cell for n, cell in self.cells.items() if cell["type"] in ARITHMETIC}
        self.readers: dict[Net, list[tuple[str, str, int]]] = defaultdict(list)
        for name, cell in self.cells.items():
            for pin, nets in cell["connections"].items():
                if cell.get("port_directions", {}).get(pin) == "input":
                    for place, net in enumerate(nets):
                        self.readers[net].append((name, pin, place))
        self.used = {
            *self.readers,
            *(n for port in netlist["ports"].values() for n in port["bits"]),
        }

    def joints(self) -> Iterator[tuple[str, str, int]]:
        """Pairs of adders, and how many columns above the first the second one starts."""
        results = [
            (name, column, self._follow(net))
            for name, cell in self.adders.items()
            for column, net in _results(cell)
            if net in self.readers
        ]
        # For each multiplexer, the adders that feed it, and their column that meets its lowest bit.
        sources: dict[str, dict[str, int]] = defaultdict(dict)
        for name, column, reach in results:
            for mux, lane in reach.lanes.items():
                sources[mux].setdefault(name, column - lane)

        for name, column, reach in results:
            versions = [self._versions(sources[mux], name) for mux in reach.selects]
            is_sign = any(len(each) > MOST_CARRY_COLUMNS for each in reach.columns.values())
            if reach.decides or is_sign or not all(versions):
                continue
            for upper, columns in reach.columns.items():
                yield name, upper, column - min(columns)
            for upper, lowest_column in chain.from_iterable(versions):
                yield name, upper, column - lowest_column

    def _versions(self, sources: dict[str, int], selector: str) -> list[tuple[str, int]]:
        """Those of a multiplexer's sources that add the same operands, as a carry selects them."""
        pairs = permutations(sources.keys() - {selector}, 2)
        return [(a, sources[a]) for a, b in pairs if self._operands(a) == self._operands(b)]

    def _follow(self, start: Net) -> _Reach:
        reach, seen, front = _Reach(), {start}, [start]
        while front:
            for name, pin, place in self.readers.get(front.pop(), ()):
                kind, pins = self.cells[name]["type"], self.cells[name]["connections"]
                if name in self.adders and pin != "BI":
                    reach.columns[name].add(place or self._carry_column(name, pin))
                elif kind == "$mux" and pin == "S":
                    reach.selects.add(name)
                elif kind in BITWISE | REGISTERS and pin in DATA_PINS:
                    outputs = pins["Q" if kind in REGISTERS else "Y"]
                    lane = place % len(outputs)  # $pmux has all its choices on one pin
                    if kind == "$mux":
                        reach.lanes[name] = lane
                    if outputs[lane] not in seen:
                        seen.add(outputs[lane])
                        front.append(outputs[lane])
                else:
                    reach.decides = True
        return reach

    def _carry_column(self, name: str, pin: str) -> int:
        """0, or 1 where the lowest column is there only to make a carry: ``{a, c} + {b, 1}``."""
        sums = [net in self.used for net in self.adders[name]["connections"]["Y"][:2]]
        return int(pin != "CI" and sums == [False, True])

    def _operands(self, name: str) -> set[Net]:
        pins = self.adders[name]["connections"]
        return {net for net in pins["A"] + pins.get("B", []) if isinstance(net, int)}


def _results(adder: Cell) -> list[tuple[int, Net]]:
    """Each bit that an adder gives, with the column whose weight it has."""
    pins = adder["connections"]
    return [*enumerate(pins["Y"]), *enumerate(pins.get("CO", ()), start=1)]
