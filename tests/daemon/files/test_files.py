import pytest

from daemon.files.named_runs import find_runs
from daemon.files.writing import writing
from engine.errors import PeakwatchError


@pytest.fixture
def names(tmp_path, monkeypatch):
    for name in (
        "a1.csv",
        "a2.csv",
        "b[1].csv",
        "report.pdf",
        "seq/x.D/dad1.uv",
        "seq/x.D/r.csv",
        "seq/y.csv",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    return lambda *arguments, **options: [run.path.as_posix() for run in find_runs(arguments, **options)]


def test_folders_and_globs(names, tmp_path):
    assert names(".", leave_out=[tmp_path / "a2.csv"]) == ["a1.csv", "b[1].csv", "seq/x.D", "seq/y.csv"]
    assert names("a*.csv", "a1.csv") == names("a[12].csv") == ["a1.csv", "a2.csv"]
    assert names("b[1].csv") == names("b[1]*") == ["b[1].csv"]
    assert names("seq/**/*.csv") == ["seq/y.csv"]
    assert names("seq/x.D") == names("*/*.D") == ["seq/x.D"]


def test_what_is_not_there_stays_to_be_reported(names):
    assert names("gone.csv", "z*") == ["gone.csv", "z*"]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(PeakwatchError, match="No space"), writing(tmp_path / "out.csv", True) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
