"""How a named peak is integrated: its `integration` in config.toml."""

from typing import Literal

from engine.support.settings_base import Positive, Settings

Rule = Literal["auto", "drop", "valley", "skim"]


class IntegrationSettings(Settings):
    """Fixed limits are counted from the apex, so that they follow a drift of retention."""

    rule: Rule = "auto"
    before_min: Positive | None = None
    after_min: Positive | None = None

    @property
    def label(self) -> str | None:
        """Such as "valley -0.2 +0.5", and None for the default. Areas compare only if theirs are equal."""
        limits = (
            f" {sign}{each:g}" for sign, each in (("-", self.before_min), ("+", self.after_min)) if each
        )
        label = self.rule + "".join(limits)
        return None if label == "auto" else label
