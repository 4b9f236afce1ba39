"""Alignment settings: [products.NAME.alignment]. A key that is set overrides the reference's own choice."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from engine.support.settings_base import Number, Positive, Settings, Whole

SEGMENT_OVER_SLACK = 4  # Skov's rule, segment > slack + 3


class AlignmentSettings(Settings):
    segment: Annotated[Whole, Field(ge=SEGMENT_OVER_SLACK + 1)] | None = (
        None  # points of the reference's grid
    )
    slack: Annotated[Whole, Field(ge=1)] | None = None
    max_shift_min: Positive | None = None
    max_stretch_percent: Annotated[Number, Field(ge=0, le=30)] = 10.0  # unless max_shift_min is set
    match_window_min: Positive | None = None

    @model_validator(mode="after")
    def _slack_fits_segment(self) -> Self:
        if self.segment and self.slack and self.segment < self.slack + SEGMENT_OVER_SLACK:
            raise ValueError(
                f"slack {self.slack} is too large for segment {self.segment}; "
                f"make segment at least {self.slack + SEGMENT_OVER_SLACK}, or lower slack"
            )
        return self
