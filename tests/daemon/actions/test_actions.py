"""The actions as a page calls them: with no command line around them."""

import pytest

from daemon.actions.acknowledge import acknowledge
from daemon.actions.activate import activate
from daemon.actions.change_injections import Act, perform
from daemon.actions.references import build_reference
from daemon.store.rows import REFERENCE
from engine.errors import PeakwatchError
from tests.daemon.bench import Bench


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path).with_reference()
    bench.record("tea-1.csv", dose=2)
    return bench


def actions(bench, why):
    config, paths = bench.config, [str(bench.folder / "exports/good")]
    return {
        "reference": lambda: build_reference(config, "tea", paths, "李明", why),
        "activation": lambda: activate(config, REFERENCE, "tea", 1, "李明", why),
        "result": lambda: perform(config, Act("reprocess", [1]), "李明", why),
        "invalidation": lambda: perform(config, Act("invalidate", [1]), "李明", why),
        "acknowledgement": lambda: acknowledge(config, [1], "李明", why),
    }


def test_each_action_records_who_and_why_and_prints_nothing(bench, capsys):
    for kind, action in actions(bench, "a second look").items():
        action()
        with bench.history() as history:
            event = history.last_event(kind)
        assert (event.who, event.why) == ("李明", "a second look")
    assert capsys.readouterr().out == ""


def test_no_action_is_recorded_without_a_reason(bench):
    with bench.history() as history:
        before = history.chain_head()
        for action in actions(bench, " ").values():
            with pytest.raises(PeakwatchError, match="empty"):
                action()
        assert history.chain_head() == before
