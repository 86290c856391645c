"""A deck with its symbols worked out, and 4nec2's additions rewritten as plain NEC-2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cga._expressions.scalars import Symbols
from cga.antenna._cards import GEOMETRY, Card, Definition, Parsed, integer_fields
from cga.antenna._errors import DeckError, located
from cga.antenna._geometry import Geometry

LIGHT = 299.8  # metres times MHz, as NEC has it
MOST_FREQUENCIES = 10_000
FIRST_CURRENT_TAG = 9901
_SEGMENT_FIELDS = {"EX": {2: 1}, "LD": {2: 1, 3: 1}, "TL": {1: 0, 3: 2}, "NT": {1: 0, 3: 2}}
_GROUPS = {"EX": "EX", "LD": "LD", "TL": "TL and NT", "NT": "TL and NT", "GN": "GN"}


class Plain(NamedTuple):
    name: str
    line: int
    fields: list[float]


class Source(NamedTuple):
    tag: int
    segment: int
    fed: int  # the number among all segments of the one that has the voltage
    is_current: bool


@dataclass
class Model:
    comments: list[str]
    geometry: Geometry = field(default_factory=Geometry)
    structure: list[Plain] = field(default_factory=list)  # the geometry cards, ending with GE
    controls: list[Plain] = field(default_factory=list)
    symbols: dict[str, float] = field(default_factory=dict)
    frequencies: list[float] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    feeders: list[Plain] = field(default_factory=list)  # the distant wires of current sources
    z0: float | None = None
    warnings: list[str] = field(default_factory=list)

    def cards(self, *names: str) -> list[Plain]:
        return [card for card in self.controls if card.name in names]

    @property
    def has_ground(self) -> bool:
        return any(card.fields[0] >= 0 for card in self.cards("GN"))

    @property
    def pattern_mode(self) -> int:
        """The kind of RP card that takes a second medium or a radial screen into account."""
        asked = [int(card.fields[0]) for card in self.cards("RP") if card.fields[0] in range(2, 7)]
        if asked or not self.has_ground or self.cards("RP"):
            return [*asked, 0][0]
        ground = self.cards("GN")[0].fields
        has_cliff = bool(self.cards("GD")) or (not ground[1] and ground[6] > 0)
        return (6 if has_cliff else 4) if ground[1] else 3 if has_cliff else 0

    def with_tag(self, tag: float) -> Any:
        """The indices of a tag's segments; tag 0 has all."""
        tags = self.geometry.segments.tags
        found = np.flatnonzero(tags == tag) if tag else np.arange(len(tags))
        if not len(found):
            raise DeckError(f"no wire has the tag {tag:g}")
        return found

    def between(self, tag: float, first: float, last: float = 0) -> Any:
        own = self.with_tag(tag)
        if not 1 <= first <= (last or first) <= len(own):
            which = f"segments {first:g} to {last:g}" if last else f"segment {first:g}"
            raise DeckError(
                f"it names {which}, but {f'tag {tag:g}' if tag else 'the model'} has {len(own)}"
            )
        return own[int(first) - 1 : int(last or first)]

    def loaded(self, fields: list[float]) -> Any:
        """As in NEC, a load's range may run past the wire's end."""
        tag, first, last = fields[1:4]
        own = self.with_tag(tag)
        return self.between(tag, first, min(last, len(own))) if first else own


def _numbers(model: Model, card: Card, scope: Symbols) -> list[float]:
    values = [each.expression(scope) for each in card.fields]
    room = 9 if card.name in GEOMETRY else 10
    if any(values[room:]):
        raise DeckError(f"{card.name} takes {room} fields; it has {len(values)}")
    values = (values + [0.0] * room)[:room]
    percents = {
        index: values[index] for index, each in enumerate(card.fields[:room]) if each.is_percent
    }
    for index in range(integer_fields(card.name)):
        if abs(values[index]) > 2e9:
            raise DeckError(f"field {index + 1} is too large for a whole number")
        values[index] = math.floor(values[index] + 0.5)
    for index, percent in percents.items():
        if index not in _SEGMENT_FIELDS.get(card.name, {}) or not 0 <= percent <= 100:
            raise DeckError(
                "a percentage from 0 to 100 can stand only for a segment of EX, LD, TL or NT"
            )
        count = len(model.with_tag(values[_SEGMENT_FIELDS[card.name][index]]))
        values[index] = max(1, math.ceil(percent * count / 100 - 1e-9))
    if card.name == "GM" and abs(values[8] - round(values[8])) < 1e-6:
        values[8] = round(values[8])
    return values


def _frequencies_of(fields: list[float]) -> list[float]:
    kind, count, _, _, first, step = fields[:6]
    if kind not in (0, 1) or not 0 <= count <= MOST_FREQUENCIES:
        raise DeckError(f"FR needs the kind 0 or 1, and up to {MOST_FREQUENCIES:,} frequencies")
    with np.errstate(all="ignore"):
        steps = np.arange(max(count, 1))
        listed = first * float(step) ** steps if kind else first + step * steps
    if not ((listed > 1e-9) & (listed < 1e12)).all():
        raise DeckError("every frequency must be above 0")
    return [float(f"{mhz:.12g}") for mhz in listed]


def _add_control(model: Model, card: Plain, previous: str) -> None:
    """As in NEC, a new group of sources, loads or networks replaces the last."""
    group = _GROUPS.get(card.name)
    is_reset = (
        card.fields[{"LD": 0, "TL": 1, "NT": 1}.get(card.name, 0)] == -1 and card.name != "GN"
    )
    if group and (is_reset or group == "GN" or _GROUPS.get(previous) != group):
        earlier = [each for each in model.controls if _GROUPS.get(each.name) == group]
        if earlier and not is_reset:
            model.warnings.append(
                f"line {card.line}: as in NEC, this {card.name} replaces the {group} from line "
                f"{earlier[0].line} on; keep such cards together if all are meant"
            )
        model.controls = [each for each in model.controls if _GROUPS.get(each.name) != group]
    if card.name == "Z0":
        model.z0 = card.fields[0]
    elif not (group and is_reset):
        model.controls.append(card)
    if card.name == "FR":
        model.frequencies = list(dict.fromkeys(model.frequencies + _frequencies_of(card.fields)))
        if len(model.frequencies) > MOST_FREQUENCIES:
            raise DeckError(f"the deck has over {MOST_FREQUENCIES:,} frequencies")


def _plain_source(model: Model, card: Plain, mhz: float, networks: list[Plain]) -> list[Plain]:
    kind, tag, segment, _, real, imaginary = card.fields[:6]
    if kind not in (0, 5, 6):
        raise DeckError(
            f"EX {kind:g} is no feed, so there is no impedance or gain; use EX 0, 5 or 6"
        )
    fed = int(model.between(tag, segment)[0]) + 1
    if kind != 6 and any(source.fed == fed for source in model.sources):
        raise DeckError("that segment already has a source; keep one")
    if kind != 6:
        # In a deck that has already been expanded, a current source shows by its network.
        links = [
            each.fields[2:4]
            for each in networks
            if each.fields == [tag, 1, *each.fields[2:4], 0, 0, 0, 1, 0, 0]
        ]
        is_current = tag >= FIRST_CURRENT_TAG and len(links) == 1
        tag, segment = links[0] if is_current else (tag, segment)
        model.sources.append(Source(int(tag), int(segment), fed, is_current))
        return [card]
    # A voltage on a tiny distant wire drives a current through a quarter-wave network.
    own = max(FIRST_CURRENT_TAG, int(model.geometry.segments.tags.max()) + 1) + len(model.feeders)
    half = LIGHT / mhz / 1960.8
    model.feeders.append(Plain("GW", card.line, [own, 1, -half, 0, own, half, 0, own, half / 20]))
    model.sources.append(
        Source(int(tag), int(segment), len(model.geometry.segments.tags) + len(model.feeders), True)
    )
    real = real if real or imaginary else 1.0
    return [
        Plain("EX", card.line, [0, own, 1, 0, -imaginary, real, 0, 0, 0, 0]),
        Plain("NT", card.line, [own, 1, tag, segment, 0, 0, 0, 1, 0, 0]),
    ]


def _insulation(model: Model, card: Plain) -> list[Plain]:
    permittivity, outer = card.fields[4:6]
    indices = model.loaded(card.fields)
    radii = model.geometry.segments.radii[indices]
    if permittivity < 1 or outer < radii.max():
        raise DeckError(
            "LD 7 needs a permittivity of 1 or more, and an outer radius in metres beyond the "
            "wire's"
        )
    cuts = np.flatnonzero(np.diff(radii)) + 1
    offset, loads = max(card.fields[2], 1), []
    for first, end in zip([0, *cuts], [*cuts, len(radii)], strict=True):
        ratio = outer / radii[first]
        henries = (
            2e-7 * (permittivity * ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(ratio)
        )
        place = [offset + first, offset + end - 1] if len(cuts) else card.fields[2:4]
        loads.append(Plain("LD", card.line, [2, card.fields[1], *place, 0, henries, 0, 0, 0, 0]))
    return loads


def _plain_load(model: Model, card: Plain, mhz: float) -> list[Plain]:
    kind, (quality, henries, farads) = card.fields[0], card.fields[4:7]
    model.loaded(card.fields)
    if kind not in range(8):
        raise DeckError(f"LD {kind:g} is no kind of load; they are 0 to 7")
    if (
        (kind == 5 and card.fields[4] <= 0)
        or (kind in (1, 3) and not any(card.fields[4:7]))
        or (kind == 6 and henries <= 0)
    ):
        raise DeckError("the load needs a value above 0")
    if kind != 6:
        return _insulation(model, card) if kind == 7 else [card]
    quality = quality or 100
    ohms = 2e6 * math.pi * mhz * henries * (quality + 1 / quality)
    return [
        Plain(
            "LD",
            card.line,
            [1, *card.fields[1:4], ohms, henries * (1 + 1 / quality / quality), farads, 0, 0, 0],
        )
    ]


def _plain_ground(model: Model, card: Plain) -> list[Plain]:
    kind, radials, _, _, permittivity = card.fields[:5]
    if kind not in range(-1, 4) or (kind in (0, 2, 3) and permittivity <= 0):
        raise DeckError("GN needs the kind -1 to 3, and for real ground a permittivity above 0")
    if radials < 0 or (radials and kind == 2):
        raise DeckError(
            "a radial screen cannot be used with Sommerfeld ground; use GN 0, or model the radials"
        )
    if kind != 3:
        return [card]
    return [
        Plain("GN", card.line, [1.0] + [0.0] * 9),
        Plain("GD", card.line, [0, 0, 0, 0, *card.fields[4:6], 0, 0, 0, 0]),
    ]


def _rewrite(model: Model, card: Plain, networks: list[Plain]) -> list[Plain]:
    mhz = model.frequencies[0]
    if card.name in ("TL", "NT"):
        model.between(*card.fields[:2])
        model.between(*card.fields[2:4])
        if card.name == "TL" and not card.fields[4]:
            raise DeckError("TL needs a characteristic impedance")
    if card.name == "EX":
        return _plain_source(model, card, mhz, networks)
    if card.name == "LD":
        return _plain_load(model, card, mhz)
    return _plain_ground(model, card) if card.name == "GN" else [card]


def _finish(model: Model) -> None:
    if not model.structure or model.structure[-1].name != "GE":
        raise DeckError(
            "the deck has no GE card to end its geometry"
            if model.structure
            else "the deck has no geometry"
        )
    if not model.cards("EX"):
        raise DeckError("the deck has no EX card, so nothing feeds the antenna")
    if not model.frequencies:
        model.warnings.append(f"the deck has no FR card, so as in NEC its frequency is {LIGHT} MHz")
        model.frequencies = [LIGHT]
        model.controls.append(Plain("FR", 0, [0, 1, 0, 0, LIGHT, 0, 0, 0, 0, 0]))
    is_mininec, written = any(card.fields[0] == 3 for card in model.cards("GN")), model.controls
    networks, model.controls = model.cards("NT"), []
    for card in written:
        with located(f"line {card.line}"):
            if is_mininec and card.name == "RP" and card.fields[0] == 0:
                card.fields[0] = 3
            model.controls += _rewrite(model, card, networks)


def build_model(parsed: Parsed, values: Mapping[str, float]) -> Model:
    """`values` replace the symbols of those names, given in lower case."""
    model, previous = Model(parsed.comments), ""
    scope = Symbols(model.symbols)
    for entry in parsed.entries:
        with located(f"line {entry.line}"):
            expressions = (
                [entry.expression]
                if isinstance(entry, Definition)
                else [f.expression for f in entry.fields]
            )
            if any(expression.has_truth for expression in expressions):
                model.warnings.append(
                    f"line {entry.line}: a true comparison counts as -1, as in Visual Basic"
                )
            if isinstance(entry, Definition):
                name = entry.name.lower()
                model.symbols[name] = values[name] if name in values else entry.expression(scope)
                continue
            is_ended = bool(model.structure) and model.structure[-1].name == "GE"
            needs_wires = any(each.is_percent for each in entry.fields)
            if is_ended if entry.name in GEOMETRY else needs_wires and not is_ended:
                raise DeckError(
                    f"{entry.name} must come {'before' if is_ended else 'after'} the GE card"
                )
            card = Plain(entry.name, entry.line, _numbers(model, entry, scope))
            if entry.name in GEOMETRY:
                model.geometry.apply(*card)
                model.structure.append(card)
            else:
                _add_control(model, card, previous)
                previous = previous if card.name == "Z0" else card.name
    _finish(model)
    return model
