"""From `init` to an acknowledged alert and a printed batch report, on real teas and in a real browser."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager

import pytest
from click.testing import CliRunner
from pypdf import PdfReader
from selenium.webdriver import ActionChains

from daemon.cli import peakwatch
from daemon.config import load_config
from daemon.plots.fonts import lacks_font
from daemon.plots.plot import LEFT_IN, RIGHT_IN, WIDE_IN
from daemon.service import Service
from daemon.service.worker import thread as worker_thread
from daemon.store import History
from daemon.store.verifying import verify
from tests.daemon.service.lab import InlineWorker, Receiver
from tests.daemon.web.browsing import (
    check_page,
    chromium,
    find,
    follow,
    needs_browser,
    served,
    set_screen,
    until,
)
from tests.daemon.web.people import PASSWORD, SUPERVISOR
from tests.real_data import DATA, needs_real_data

pytestmark = [needs_browser, needs_real_data]

CAFFEINE_MIN = 13.1
WORDS = {
    "en": {"product": "green tea", "fail": "Fail", "similarity": "similarity", "limits": "LIMITS CHANGED"},
    "zh": {"product": "绿茶", "fail": "不合格", "similarity": "相似度", "limits": "限度已更改"},
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def init(folder, language, alerts_url):
    """Gives the address that it prints."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    answers = "\n".join(["", language, SUPERVISOR, PASSWORD, PASSWORD, alerts_url, "n", ""])
    outcome = CliRunner().invoke(peakwatch, ["init", str(folder), "--ask", "--port", str(port)], answers)
    assert outcome.exit_code == 0, outcome.output
    return re.search(r"http://[\w.:/]+", outcome.output)[0]


@contextmanager
def as_installed(folder, browser, monkeypatch):
    """`peakwatch watch` itself, as an installation starts it."""
    command = [sys.executable, "-m", "daemon", "--config", folder, "watch"]
    log = folder / "said.txt"
    with log.open("wb") as said, subprocess.Popen(command, stdout=said, stderr=said) as service:
        try:
            until(browser, lambda: b"The dashboard is at" in log.read_bytes())
            yield
        finally:
            service.terminate()


@contextmanager
def in_this_process(folder, browser, monkeypatch):
    """The same service and dashboard, less the imports of five more processes."""
    monkeypatch.setattr(worker_thread, "Worker", InlineWorker)
    config = load_config(folder)
    with Service(config, config_file=config.file), served(config, config.web.port):
        yield


def export(folder, number, name):
    staged = shutil.copyfile(DATA / "teas" / f"ASCIIData{number:03}.txt", folder / name)
    os.utime(staged, (time.time() - 60,) * 2)
    staged.rename(folder / "exports" / name)


def send(browser, form="#form", **typed):
    for name, text in typed.items():
        find(browser, f'{form} [name="{name}"]').send_keys(text)
    follow(browser, f"{form} button")


def zoom(browser, start, end):
    for name, value in (("from", start), ("to", end)):
        (field := find(browser, f"#zoom [name={name}]")).clear()
        field.send_keys(f"{value:.1f}")
    find(browser, "#zoom button").click()
    find(browser, f'img[data-from="{start:.1f}"][src*="to={end:.1f}"]')


def click_at(browser, plot, time_min):
    first, last = (float(plot.get_attribute(f"data-{end}")) for end in ("from", "to"))
    at_in = LEFT_IN + (time_min - first) / (last - first) * (WIDE_IN - LEFT_IN - RIGHT_IN)
    from_centre = round((at_in / WIDE_IN - 0.5) * plot.size["width"])
    ActionChains(browser, duration=0).move_to_element_with_offset(plot, from_centre, 0).click().perform()


def set_up_the_product(browser, folder, product):
    follow(browser, 'a[href="/add-product"]')
    send(browser, name=SUPERVISOR, password=PASSWORD)
    send(browser, name=product, match="verde", reason="new", **{"time_range.0": "3", "time_range.1": "32"})
    config = load_config(folder)
    with History.open(config.database) as history:
        until(browser, lambda: history.last_event("start").id > history.last_event("config").id)
        for number in (12, 19, 23):
            export(folder, number, f"{number}.txt")
        until(browser, lambda: history.count() == 3)
    follow(browser, 'a[href^="/build-reference"]')
    find(browser, "#tick-all").click()
    send(browser)
    assert len(browser.find_elements("css selector", "#choice .badge.good")) == 3
    zoom(browser, CAFFEINE_MIN - 2, CAFFEINE_MIN + 2)
    send(browser, reason="three released batches")
    follow(browser, 'a[href^="/name-peaks"]')
    click_at(browser, find(browser, "#peak-plot img"), CAFFEINE_MIN)
    browser.switch_to.active_element.send_keys("咖啡因")
    find(browser, "#peak-names tr:focus-within [type=radio]").click()
    zoom(browser, CAFFEINE_MIN - 2, CAFFEINE_MIN + 2)  # what was typed stays
    send(browser)
    send(browser, reason="by its standard")
    named = load_config(folder).products[product]
    assert (named.s_peak, named.peaks[0].rt_min) == ("咖啡因", pytest.approx(CAFFEINE_MIN, abs=0.15))
    follow(browser, 'a[href="/accounts"]')
    send(browser, name="Li Ming", password=PASSWORD, again=PASSWORD, reason="joined")
    follow(browser, "#person button")


@pytest.mark.parametrize(("language", "running"), [("en", in_this_process), ("zh", as_installed)])
def test_a_laboratorys_first_day(browser, tmp_path, monkeypatch, language, running):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.setenv(name, "127.0.0.1,localhost")
    words, folder = WORDS[language], tmp_path / "lab"
    with closing(Receiver()) as receiver, ExitStack() as stack:
        url = init(folder, language, receiver.url)
        stack.enter_context(running(folder, browser, monkeypatch))

        def message(word):
            return until(browser, lambda: next((m for m in receiver.messages if word in m["title"]), None))

        set_screen(browser, 1280)
        browser.get(url)
        set_up_the_product(browser, folder, words["product"])
        assert SUPERVISOR in message(words["limits"])["message"]

        export(folder, 18, "verde 18.txt")  # a chimarrão, sent in as green tea
        alert = message("CHIMARRAO 2")
        assert words["fail"].upper() in alert["title"]
        assert words["similarity"] in alert["message"]
        set_screen(browser, 360, 740)
        browser.get(re.search(r"http://\S+", alert["message"])[0])
        check_page(browser)
        follow(browser, "#acknowledge a")
        send(browser, name="li ming", password=PASSWORD)
        assert words["fail"] in find(browser, ".verdict").text
        send(browser, "#acknowledge", reason="wrong tea; 批次已隔离")
        assert not browser.find_elements("css selector", "#acknowledge")

        browser.execute_cdp_cmd(
            "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
        )
        follow(browser, 'a[href^="/batch?"]')
        find(browser, 'a[href*=".pdf"]').click()
        printed = (
            PdfReader(until(browser, lambda: next(tmp_path.glob("*.pdf"), None)))
            .pages[0]
            .extract_text()
            .replace("\0", "")
        )
    assert "CHIMARRAO 2" in printed
    assert words["fail"] in printed or lacks_font(words["fail"])
    with History.open(folder / "history.db") as history:
        trail = [
            (event.kind, event.who)
            for event in history.events("reference", "limit_change", "acknowledgement")
        ]
        assert trail == [
            ("reference", SUPERVISOR),
            ("limit_change", SUPERVISOR),
            ("acknowledgement", "Li Ming"),
        ]
        assert history.row(4).reason.isascii()
        assert verify(history).intact
