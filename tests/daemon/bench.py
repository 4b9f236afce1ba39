"""A small laboratory in a folder: a config, short simulated runs, and the command line."""

import json
import sqlite3
from functools import cache

import numpy as np
from click.testing import CliRunner

from daemon.cli import peakwatch
from daemon.config import load_config
from daemon.judging.pipeline import judge
from daemon.references.drafting import draft_reference
from daemon.store import History, Store
from engine.readers import load
from engine.simulation.herbal_runs import EXTRACT, Detector, hplc_run

CONFIG = """
[[folders]]
path = "exports"
instrument = "hplc-1"
unit = "mAU"

[products.tea]
match = "tea*"
wavelength = 250
"""
_DETECTOR = Detector(first_nm=220, last_nm=330, step_nm=10, scans_per_min=60)


@cache
def run_text(seed=0, dose=1.0):
    run = hplc_run(seed, EXTRACT[:4], dose=dose, duration_min=6, detector=_DETECTOR)
    rows = np.column_stack([run.time_min, run.absorbance_mau])
    lines = ["Time (min)," + ",".join(f"{nm:g}" for nm in run.wavelength_nm)]
    lines += [f"{row[0]:.5f}," + ",".join(f"{value:.2f}" for value in row[1:]) for row in rows]
    return "\n".join(lines) + "\n"


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


class Bench:
    def __init__(self, folder, config=CONFIG):
        self.folder = folder
        self.database = folder / "history.db"
        self.configure(config)

    def configure(self, text):
        (self.folder / "config.toml").write_text(text, encoding="utf-8")
        self.config = load_config(self.folder / "config.toml")

    def export(self, name, seed=0, dose=1.0):
        path = self.folder / "exports" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(run_text(seed, dose), encoding="utf-8")
        return path

    def with_reference(self, product="tea"):
        paths = [str(self.export(f"good/tea-ref{seed}.csv", seed)) for seed in (101, 102)]
        with Store.open(self.database) as store:
            draft_reference(self.config, product, paths).store_in(store, "analyst", "first reference")
        return self

    def judge(self, path, stored=None):
        return judge(load(path), self.config, stored or {}, path=path, folder=self.config.folders[0])

    def record(self, name, seed=0, dose=1.0, **links):
        with Store.open(self.database) as store:
            judgement = self.judge(self.export(name, seed, dose), store.active_references())
            return store.record_result(judgement, "service", **links)

    def history(self):
        return History.open(self.database)

    def run(self, *arguments, code=0):
        return invoke("--config", self.folder / "config.toml", *arguments, code=code)

    def json(self, *arguments, code=0):
        return objects(self.run(*arguments, "--json", code=code))


def invoke(*arguments, code=0):
    outcome = CliRunner(env={"COLUMNS": "80"}).invoke(
        peakwatch, list(map(str, arguments)), catch_exceptions=False
    )
    assert outcome.exit_code == code, outcome.output
    assert "fault of its own" not in outcome.output
    return outcome


def objects(outcome):
    return [json.loads(line, parse_constant=_refuse) for line in outcome.stdout.splitlines()]


def tamper(database, *statements):
    """As someone with a SQLite browser would, who first drops the triggers."""
    db = sqlite3.connect(database, isolation_level=None)
    for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
        db.execute(f"DROP TRIGGER {name}")
    for statement in statements:
        assert db.execute(statement).rowcount != 0, statement
    db.close()
