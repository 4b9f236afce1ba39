"""Advice is worded for any reader, and names commands. A page names its own button instead."""

import re

from daemon.web.sessions import accounts
from engine.wording.language import N_, _

_BUTTONS = {
    "ack": N_("Acknowledge"),
    "alerts test": N_("Test the alerts"),
    "history": N_("All runs"),
    "reference build": N_("Build a reference"),
    "reprocess": N_("Reprocess"),
    "study calibrate": N_("Calibrate"),
    "verify": N_("Verify the history"),
}
_COMMAND = re.compile(r"[`“]peakwatch ([a-z ]+)[`”]")


def naming_buttons(text: str) -> str:
    """Gives the text with a button's name in place of each command. With no account, the commands stay."""

    def named(found: re.Match[str]) -> str:
        button = _BUTTONS.get(found[1]) if accounts() else None
        return f"“{_(button)}”" if button else f"“peakwatch {found[1]}”"

    return _COMMAND.sub(named, text)
