"""An impure peak taken apart: the two compounds' profiles, and their spectra."""

from functools import partial
from typing import TYPE_CHECKING

from daemon.plots.plot import BAD, REFERENCE, RUN, Panel
from engine.peaks.result import Peak
from engine.purity.result import Profiles, SecondCompound
from engine.wording.language import _
from engine.wording.purity import second_compound

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def second_compound_panels(peak: Peak) -> tuple[Panel, ...]:
    """Gives the panels of a peak's two profiles and two spectra, or none if it was not taken apart."""
    second, profiles = (peak.purity.second_compound, peak.purity.profiles) if peak.purity else (None, None)
    if second is None or profiles is None:
        return ()
    title = _("Peak at {rt_min:.2f} min: {finding}").format(
        rt_min=peak.rt_min, finding=second_compound(second.percent, second.max_nm, second.lower_bound)
    )
    return (
        Panel(title, partial(_profiles, peak, second, profiles), 1.9, _("Time (min)"), "mAU"),
        Panel(
            _("The two spectra, each scaled to its highest point"),
            partial(_spectra, second, profiles),
            1.6,
            _("Wavelength (nm)"),
            "%",
        ),
    )


def _profiles(peak: Peak, second: SecondCompound, profiles: Profiles, axes: "Axes") -> None:
    time_min, main_mau, second_mau = profiles.time_min, profiles.main_mau, profiles.second_mau
    axes.plot(time_min, main_mau + second_mau, color=REFERENCE, linewidth=2.6, alpha=0.5, label=_("measured"))
    axes.plot(time_min, main_mau, color=RUN, label=_("the rest of the peak"))
    label = _("second compound, at least") if second.lower_bound else _("second compound")
    axes.fill_between(time_min, second_mau, color=BAD, alpha=0.2, linewidth=0)
    axes.plot(time_min, second_mau, color=BAD, linestyle="--", label=label)
    if second_mau.max() < 0.05 * main_mau.max():
        axes.plot(time_min, 10 * second_mau, color=BAD, linestyle=":", label=_("the same, × 10"))
    first_min = min(peak.rt_min, second.rt_min) - 2 * peak.width_min
    last_min = max(peak.rt_min, second.rt_min) + 2.5 * peak.width_min
    axes.set_xlim(max(first_min, time_min[0]), min(last_min, time_min[-1]))


def _spectra(second: SecondCompound, profiles: Profiles, axes: "Axes") -> None:
    label = _("second compound, approximate") if second.lower_bound else _("second compound")
    for values, colour, dashes, name in (
        (profiles.main_spectrum_mau, RUN, "-", _("main compound")),
        (profiles.second_spectrum_mau, BAD, "--", label),
    ):
        percent = 100 * values / (abs(values).max() or 1.0)
        axes.plot(profiles.wavelength_nm, percent, color=colour, linestyle=dashes, label=name)
    axes.axvline(second.max_nm, color=BAD, linewidth=0.8, linestyle=":", label=f"{second.max_nm:.0f} nm")
    axes.margins(x=0)
