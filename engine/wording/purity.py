"""An impure peak, and a purity check that could not be made."""

from typing import Any

from engine.wording.language import _, ngettext
from engine.wording.sentences import sentence


def _peak(name: str | None, rt_min: float) -> str:
    if name:
        return _("{name} at {rt_min:.2f} min").format(name=name, rt_min=rt_min)
    return _("peak at {rt_min:.2f} min").format(rt_min=rt_min)


def _place(where: str) -> str:
    return {"front": _("front"), "apex": _("apex"), "tail": _("tail")}[where]


def spectrum_changes(angle_deg: float, limit_deg: float, where: str) -> str:
    return _("the spectrum changes by {angle:.2f}° at the {where}, allowed {limit:.2f}°").format(
        angle=angle_deg, limit=limit_deg, where=_place(where)
    )


def spectrum_differs(angle_deg: float, limit_deg: float) -> str:
    return _(
        "the spectrum differs from the reference's by {angle:.2f}°, allowed {limit:.2f}° "
        "(another compound, or an exact co-elution)"
    ).format(angle=angle_deg, limit=limit_deg)


def spectrum_is_foreign(angle_deg: float, limit_deg: float, where: str) -> str:
    return _(
        "the spectrum at the {where} differs from the reference's by {angle:.2f}°, allowed {limit:.2f}° "
        "(another compound, or more of one than the reference has)"
    ).format(angle=angle_deg, limit=limit_deg, where=_place(where))


def second_compound(percent: float, max_nm: float, lower_bound: bool) -> str:
    """Words how much of a peak is another compound. A lower bound is rounded down."""
    decimals = int(percent < 3)
    if lower_bound:
        percent = int(percent * 10**decimals) / 10**decimals
        text = _("at least {percent}% of this peak is another compound, absorbing near {max_nm:.0f} nm")
    else:
        text = _("about {percent}% of this peak is another compound, absorbing at {max_nm:.0f} nm")
    return text.format(percent=f"{percent:.{decimals}f}", max_nm=max_nm)


def _both(first: str, second: str) -> str:
    return _("{text}; {reason}").format(text=first, reason=second)


def evidence(change: dict[str, Any] | None, spectrum: dict[str, Any] | None) -> str:
    """Words the failed tests: the one within the peak, and the one against the reference.

    One of them at least has failed.
    """
    parts = [spectrum_changes(**change)] if change else []
    if spectrum:
        parts.append(spectrum_is_foreign(**spectrum) if "where" in spectrum else spectrum_differs(**spectrum))
    return _both(*parts) if len(parts) == 2 else parts[0]


@sentence
def impure_peak(
    name: str | None,
    rt_min: float,
    area_percent: float,
    change: dict[str, Any] | None,
    spectrum: dict[str, Any] | None,
    worse: dict[str, Any] | None = None,
    second: dict[str, Any] | None = None,
) -> str:
    reason = evidence(change, spectrum)
    if worse:
        now = _(
            "mixed in the reference too, but now {excess_deg:.1f}° beyond the noise, allowed {limit_deg:.1f}°"
        )
        reason = _both(reason, now.format(**worse))
    if second:
        reason = _both(second_compound(**second), reason)
    return _("{peak} ({area_percent:.1f}% of the area) is impure: {reason}").format(
        peak=_peak(name, rt_min), area_percent=area_percent, reason=reason
    )


@sentence
def purity_not_assessable(name: str | None, rt_min: float, n_more: int, reason: str) -> str:
    if not n_more:
        text = _("purity of {peak} could not be checked: {reason}")
    else:
        text = ngettext(
            "purity of {peak} and {count} more could not be checked: {reason}",
            "purity of {peak} and {count} more could not be checked: {reason}",
            n_more,
        )
    return text.format(peak=_peak(name, rt_min), count=n_more, reason=_(reason))
