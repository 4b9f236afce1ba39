"""A marker's content beyond its limit, or in doubt."""

from engine.wording.amounts import allowed_text, amount_outside
from engine.wording.language import _
from engine.wording.sentences import sentence


def area_doubt(flag: str, neighbour_min: float | None) -> str:
    """Why a marker's area is in doubt, with the remedy. `flag` is a peak's `area_flag`."""
    if flag == "saturated":
        return _("its peak is flat-topped or beyond the detector's linear range; dilute the solution")
    if flag == "cut_off":
        return _("its peak is cut off by an end of the run; record or export more of the run")
    if flag == "on_a_hump":
        return _("its area includes a hump beneath it; look at the peak, and choose a rule of integration")
    text = _(
        "its peak has a neighbour at {rt_min:.2f} min that changes its area; "
        "look at the peak, and check the column and the rule of integration"
    )
    return text.format(rt_min=neighbour_min)


@sentence
def marker_content(
    name: str, value: float | None, unit: str | None, least: float | None, most: float | None
) -> str:
    allowed = allowed_text(least, most, unit)
    if value is None:
        return _("{name} content: its peak was not found, allowed {text}").format(name=name, text=allowed)
    shown = amount_outside(value, unit, least, most)
    return _("{name} content {value}, allowed {text}").format(name=name, value=shown, text=allowed)


@sentence
def marker_assay(
    name: str,
    reason: str,
    unit: str | None = None,
    least: float | None = None,
    most: float | None = None,
    failed: bool = False,
) -> str:
    if least is None and most is None:
        text = _("{name} has no content: {reason}")
    elif failed:
        text = _("{name} content is uncertain: {reason}")
    else:
        text = _("{name} content cannot be shown to be {text}: {reason}")
    return text.format(name=name, reason=_(reason), text=allowed_text(least, most, unit))


@sentence
def marker_vendor(
    name: str, value: float, theirs: float, unit: str | None, least: float | None, most: float | None
) -> str:
    text = _(
        "{name} content is {value} by Peakwatch's areas and {theirs} by the instrument's own peak table, "
        "allowed {text}; look at how each has integrated the peak"
    )
    ours, others = (amount_outside(each, unit, least, most) for each in (value, theirs))
    return text.format(name=name, value=ours, theirs=others, text=allowed_text(least, most, unit))
