"""Settings of a product whose fingerprint is a spectrum: [products.NAME.spectrum]."""

from typing import Annotated

from pydantic import Field

from engine.purity.settings import LINEAR_LIMIT_MAU
from engine.support.settings_base import Number, Percent, Positive, Range, Settings


class SpectrumSettings(Settings):
    wavelength_range: Range | None = None  # in the file's axis unit: nm, or 1/cm for FT-IR
    saturation_mau: Positive = LINEAR_LIMIT_MAU
    # Both are per cent of the reference's tallest unsaturated point.
    near_zero_percent: Annotated[Number, Field(ge=0, le=50)] = 2.0
    new_band_percent: Percent = 2.0
    shape_allowance: Positive = 1.0  # multiplies the learned limit on the shape
    min_shape_correlation: Annotated[Number, Field(ge=-1, le=1)] = 0.98  # where no limit was learned
    # These two enter the digitized indices only.
    slit_nm: Positive = 1.0
    injected_fraction: Annotated[Number, Field(gt=0, le=1)] = 1.0  # Q = sample mass × this
