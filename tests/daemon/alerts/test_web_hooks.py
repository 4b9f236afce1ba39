"""A delivery counts only if the message itself was taken."""

import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from daemon.alerts.receipts import PartReceipts
from daemon.alerts.routing import Notice
from daemon.alerts.sending import Sender
from daemon.config.service import AlertConfig
from tests.daemon.service.lab import CHECKOUT, overdosed

pytestmark = pytest.mark.usefixtures("quick_retries")
PAGES = {
    "sign-in": b'<html><form><input name="mail"></form></html>',
    "drawn": b'<div id="app"></div><script src="sso.js"></script>',
    "moved": b'<html><meta http-equiv="refresh" content="0;url=/hook"></html>',
}


@pytest.fixture
def hooks():
    """A path that begins with a number redirects, with that status, to the rest of it."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            first, _, rest = self.path[1:].partition("/")
            if first == "hook":
                server.taken.append(body)
            self.send_response(int(first) if first.isdecimal() else 200)
            self.send_header("Location", f"/{rest}")
            self.end_headers()
            self.wfile.write(PAGES.get(first, b"<html>Thank you</html>"))

        do_GET = do_POST

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.taken, server.place = [], f"127.0.0.1:{server.server_address[1]}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def send(url):
    return Sender(AlertConfig(name="hook", url=url)).send(Notice("test", "title", "text"), "pw-1")


@pytest.mark.parametrize("kind", ["json", "form", "xml"])
@pytest.mark.parametrize(
    ("path", "said"),
    [
        ("301/hook", "leads on"),
        ("302/sign-in?redirect=yes", "leads on"),
        ("307/303/hook", "leads on"),
        ("302/hook?method=GET", "leads on"),
        ("307/sign-in", "another web page"),
        ("drawn", "another web page"),
        ("moved", "another web page"),
        ("307/sign-in", "another web page"),
    ],
)
def test_an_answer_from_elsewhere_is_no_delivery(hooks, kind, path, said):
    assert said in send(f"{kind}://{hooks.place}/{path}")
    assert hooks.taken == []


@pytest.mark.parametrize("path", ["hook", "307/hook", "308/hook"])
def test_a_redirect_that_carries_the_message_on_is_followed(hooks, path):
    assert send(f"json://{hooks.place}/{path}") is None
    assert [b"pw-1" in body for body in hooks.taken] == [True]


def test_an_alert_to_a_hook_that_has_moved_waits_for_the_new_address(lab, hooks):
    lab.configure(url=f"json://{hooks.place}/301/hook")
    lab.write("tea.csv", overdosed())
    lab.once()
    assert (lab.events("alert_delivered"), lab.undelivered) == ([], 1)
    assert "has moved" in lab.command("status").output
    tried = lab.command("alerts", "test")
    assert (tried.exit_code, "FAILED" in tried.output) == (1, True)
    lab.configure(url=f"json://{hooks.place}/hook")
    lab.once()
    assert (lab.undelivered, b"FAIL" in hooks.taken[0]) == (0, True)


def test_delivery_needs_nothing_private_of_apprise(lab):
    program = "import apprise.plugins.base as base; del base._delivery_tracker"
    command = [
        sys.executable,
        "-c",
        f"{program}; from daemon.cli import main; main()",
        "--config",
        lab.config_file,
    ]
    subprocess.run([*command, "alerts", "test"], cwd=CHECKOUT, check=True)
    assert lab.receiver.titles == ["Peakwatch test message"]


def test_a_recipient_that_had_only_some_pieces_of_a_part_gets_it_again():
    stored = set()
    had, whole_piece = PartReceipts(stored, "part"), object()
    for takers in (("a", "b"), ("a",)):
        had.is_delivered(whole_piece)
        for recipient in takers:
            had.is_delivered(recipient)
            had.mark_delivered(recipient)
    had.end_attempt(reached_all=False)
    again = PartReceipts(stored, "part")
    assert [again.is_delivered(key) for key in ("a", "b", whole_piece)] == [True, False, False]
