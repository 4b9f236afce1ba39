"""Purity settings: [products.NAME.purity], and the limits of one named peak."""

from typing import Annotated, Literal

from pydantic import Field

from engine.support.settings_base import Number, Percent, Positive, Range, Settings, Whole

Degrees = Annotated[Number, Field(ge=0, le=45)]

# The end of the linear range of most UV detectors. Above it, stray light flattens the tops of spectra.
LINEAR_LIMIT_MAU = 2000.0
# Times that limit. An area bends later than a spectrum does, since most of a peak lies below its top.
_AREA_MARGIN = 1.25


class PeakPurityLimits(Settings):
    """Limits that replace the default and the learned ones."""

    allowance_deg: Degrees | None = None  # how far spectra may differ within the peak, beyond the noise
    max_spectrum_angle_deg: Degrees | None = None  # likewise, between the peak and the reference


class PuritySettings(PeakPurityLimits):
    formula: Literal["corrected", "plain"] = "corrected"
    wavelength_range: Range | None = None  # nm; 220–400 unless the product's wavelength is longer
    noise_window: Range | None = None  # minutes; found automatically if unset
    blank: Annotated[str, Field(min_length=1)] | None = None  # a run to subtract; the caller reads it
    saturation_mau: Positive = LINEAR_LIMIT_MAU
    min_height_percent: Annotated[Number, Field(ge=1, le=50)] = 10.0  # of the apex; lower scans are left out
    min_scans: Annotated[Whole, Field(ge=5)] = 5
    min_area_percent: Percent = 2.0  # smaller peaks do not alert
    solvent_front_min: Annotated[Number, Field(ge=0)] | None = None  # its end; found automatically if unset

    @property
    def overload_mau(self) -> float:
        """The height above which a peak's area reads too low. `saturation_mau` may vouch for more."""
        return max(_AREA_MARGIN * LINEAR_LIMIT_MAU, self.saturation_mau)
