"""What the column and the detector did to a run, which is no fault of the batch."""

from collections.abc import Sequence

from engine.wording.figures import shown_outside
from engine.wording.language import _
from engine.wording.sentences import sentence

_LISTED_SPIKES = 6


@sentence
def broadening(value: float, least: float, most: float) -> str:
    return _(
        "the peaks are {times} times as wide as in the reference, allowed {least:g} to {most:g}, so the "
        "batch cannot be judged from this run"
    ).format(times=shown_outside(value, (least, most), 2), least=least, most=most)


@sentence
def tailing(value: float, least: float, most: float) -> str:
    text = (
        _(
            "all peaks tail more than in the reference, by a tailing factor of {factor}, allowed "
            "{least:g} to {most:g}, so the batch cannot be judged from this run"
        )
        if value > 1
        else _(
            "all peaks tail less or front more than in the reference, by a tailing factor of {factor}, "
            "allowed {least:g} to {most:g}, so the batch cannot be judged from this run"
        )
    )
    return text.format(factor=shown_outside(value, (least, most), 2), least=least, most=most)


@sentence
def wavelength_offset(value: float, least: float, most: float) -> str:
    return _(
        "the wavelength scale is {offset_nm} nm off the reference's, allowed {most:g} nm, so the batch "
        "cannot be judged from this run"
    ).format(offset_nm=shown_outside(abs(value), (0, most), 1), most=most)


@sentence
def plug_width(value: float, least: float, most: float) -> str:
    return _(
        "the injected plug is {times} times as wide as in the reference, allowed {least:g} to {most:g}, so "
        "the batch cannot be judged from this run"
    ).format(times=shown_outside(value, (least, most), 2), least=least, most=most)


@sentence
def spike(times_min: list[float]) -> str:
    return _(
        "the signal has spikes, at {times} min, which are too many or too wide to be left out safely"
    ).format(times=times_text(times_min))


@sentence
def worn_area(name: str, percent: float, limit: float) -> str:
    return _(
        "the area of {name} is changed by {percent:+.1f}% by tailing or by a peak that has moved, allowed "
        "{limit:g}%, so its content is in doubt"
    ).format(name=name, percent=percent, limit=limit)


@sentence
def other_product(product: str) -> str:
    return _("the run fits the reference of {product}, so the vial may be mislabelled").format(
        product=product
    )


def times_text(times_min: Sequence[float]) -> str:
    listed = ", ".join(f"{each:.2f}" for each in times_min[:_LISTED_SPIKES])
    return listed + " …" * (len(times_min) > _LISTED_SPIKES)
