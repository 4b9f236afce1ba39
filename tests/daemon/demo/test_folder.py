import pytest

from daemon.config import load_config
from daemon.demo.folder import claimed, configured
from daemon.service.status.lock import service_lock
from engine.errors import PeakwatchError


@pytest.mark.parametrize("named", [".", "config.toml"])
def test_what_is_not_the_demos_own_is_left_alone(tmp_path, named):
    (tmp_path / "config.toml").write_text("# ours", encoding="utf-8")
    with pytest.raises(PeakwatchError, match="left alone"), claimed(tmp_path / named):
        pass
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"config.toml": b"# ours"}


def test_each_earlier_demo_is_kept(tmp_path):
    moved_to = []
    for note in ("first", "second", "third"):
        with claimed(tmp_path) as earlier, configured(tmp_path, "json://127.0.0.1/"):
            moved_to.append(earlier)
            (tmp_path / "exports" / "note.txt").write_text(note, encoding="utf-8")
    assert moved_to[0] is None
    notes = [(place / "exports" / "note.txt").read_text("utf-8") for place in (*moved_to[1:], tmp_path)]
    assert notes == ["first", "second", "third"]


def test_a_folder_in_use_is_refused(tmp_path):
    with claimed(tmp_path), pytest.raises(PeakwatchError, match="is running"), claimed(tmp_path):
        pass
    with (
        service_lock(tmp_path / "history.db"),
        pytest.raises(PeakwatchError, match="is running"),
        claimed(tmp_path),
    ):
        pass


def test_the_config_that_is_left_sends_nothing_to_the_closed_port(tmp_path):
    with configured(tmp_path, "json://127.0.0.1/") as config:
        assert len(config.alerts) == 1
    assert load_config(tmp_path).alerts == ()
