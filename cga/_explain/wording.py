"""An explanation in words."""

import math

import numpy as np

from cga._explain.explanation import Explanation, Margin

_MOST_IN_BRIEF = 12
_UNTOLD = "the evaluations cannot tell"


def _place(explanation: Explanation, name: str, margin: Margin) -> str:
    axis = next(limit.axis for limit in explanation.figures.limits if limit.name == name)
    return f" at {axis.place(margin.at)}" if axis and not math.isnan(margin.at) else ""


def _listed(bounds: dict[str, str]) -> str:
    texts = [f"the {side} bound of {name}" for name, side in bounds.items()]
    return ", ".join(texts[:_MOST_IN_BRIEF]) + ", ..." * (len(texts) > _MOST_IN_BRIEF)


def shortfall(explanation: Explanation) -> str:
    """The limits that a design misses, the worst first. It needs no other evaluation."""
    margins = sorted(explanation.margins(with_prices=False).items(), key=lambda pair: pair[1])
    missed = [
        f"'{name.strip()}' by {-margin.margin:.4g}{_place(explanation, name, margin)}"
        for name, margin in margins
        if margin.margin < 0
    ]
    more = f" and {len(missed) - 3:,} more" * (len(missed) > 3)
    bounds = f", and lies on {_listed(explanation.on_bounds)}" * bool(explanation.on_bounds)
    return f"it misses {', '.join(missed[:3])}{more}{bounds}" if missed else ""


def _limit_line(explanation: Explanation, name: str, margin: Margin, is_brief: bool) -> str:
    state = "NOT MET, short by" if margin.margin < 0 else "met, with a margin of"
    line = (
        f"  '{name.strip()}' is {state} {abs(margin.margin):.4g}{_place(explanation, name, margin)}"
    )
    if math.isnan(margin.price):
        is_moot = is_brief or not explanation.is_feasible or explanation.brief.has_tolerance
        return line if is_moot else f"{line}; {_UNTOLD} what easing it would gain"
    gain = f"{margin.price:.3g} for each unit" if margin.price else "nothing"
    return f"{line}; easing it gains {gain}"


def _limit_lines(explanation: Explanation, is_brief: bool) -> list[str]:
    margins = list(explanation.margins().items())
    if is_cut := is_brief and len(margins) > _MOST_IN_BRIEF:
        margins = sorted(margins, key=lambda pair: pair[1].margin)[:_MOST_IN_BRIEF]
    lines = [_limit_line(explanation, name, margin, is_brief) for name, margin in margins]
    lines = ["Limits:", *lines, *["  ..."] * is_cut] if lines else []
    if not explanation.is_feasible:
        bounds = _listed(explanation.bounds_in_the_way)
        lines.append(f"In the way: {bounds}." if bounds else "No bound is in the way.")
    return lines


def _slope(below: float, above: float, both: float) -> str:
    if not math.isnan(both):
        return f"slope {both:.3g}"
    if math.isnan(below + above):
        return f"{_UNTOLD} its slope"
    return f"at a corner, with slope {below:.3g} below and {above:.3g} above"


def _variable_lines(explanation: Explanation) -> list[str]:
    brief, sides = explanation.brief, explanation.one_sided_slopes
    slopes, errors, bounds = (
        explanation.sensitivities,
        explanation.uncertainties,
        explanation.on_bounds,
    )
    lines = ["Variables, with the slope of the value for each of their own units:"]
    for name, value, is_fixed in zip(
        brief.names, explanation.x, brief.lower == brief.upper, strict=True
    ):
        notes = [f"on its {bounds[name]} bound"] if name in bounds else []
        if not math.isnan(errors[name]):
            notes.append(f"standard error {errors[name]:.3g}")
        elif explanation.figures.is_fit and not notes:
            notes.append(f"{_UNTOLD} its standard error")
        notes.append(_slope(*sides[name], slopes[name]))
        lines.append(f"  {name} = {value:.6g}: {'fixed' if is_fixed else '; '.join(notes)}")
    return lines


def _telling_bounds(explanation: Explanation) -> dict[str, str]:
    """A switch lies on a bound whatever its value, and so does some city of an order."""
    brief, cities = explanation.brief, np.arange(len(explanation.x))
    if len(cities) > 2 and (np.sort(explanation.x) == cities).all():
        return {}
    is_switch = dict(zip(brief.names, brief.is_switch, strict=True))
    return {name: side for name, side in explanation.on_bounds.items() if not is_switch[name]}


def in_brief(explanation: Explanation) -> list[str]:
    """What the commands print: the limits, a fit's errors, and the bounds that may hold it back."""
    lines = _limit_lines(explanation, is_brief=True)
    if explanation.figures.is_fit:
        errors = list(explanation.uncertainties.items())
        texts = [f"{name} {'unknown' if math.isnan(e) else f'{e:.3g}'}" for name, e in errors]
        more = ", ..." * (len(texts) > _MOST_IN_BRIEF)
        lines.append(f"Standard errors: {', '.join(texts[:_MOST_IN_BRIEF])}{more}.")
    if explanation.is_feasible and (bounds := _telling_bounds(explanation)):
        lines.append(f"It lies on {_listed(bounds)}.")
    return lines


def in_full(explanation: Explanation) -> list[str]:
    source = "Margins are as evaluated. All else is from a model of the evaluations near the point."
    if not explanation.figures.limits:
        source = "These are from a model of the evaluations near the point."
    return [*_limit_lines(explanation, is_brief=False), *_variable_lines(explanation), source]
