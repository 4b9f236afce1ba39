"""Chat services, mocked inside this process at the point where `requests` would connect."""

import json
import random
import re
from urllib.parse import parse_qs, urlsplit

import pytest
import requests

from daemon.alerts import channel
from daemon.alerts.chat_text import defused, in_parts, utf8_bytes
from daemon.alerts.outbox import queue_notice
from daemon.alerts.routing import Notice
from daemon.alerts.sending import Sender
from daemon.config import Config
from daemon.config.service import AlertConfig
from daemon.store import Store
from tests.daemon.service.lab import overdosed

pytestmark = pytest.mark.usefixtures("quick_retries")
WECOM, DINGTALK = "wecombot://made-up-key", "dingtalk://SECmadeup@madeuptoken/13800000000"
TEAMS = "workflows://teams.example.test:443/madeupworkflow/madeupsignature"
SUMMARY = Notice(
    "summary", "Summary", "\n".join(f"- FAIL 丹参片 第{n}批: 含量超出限度" * 3 for n in range(500))
)
DASHBOARD = Config.model_validate({"web": {"url": "http://localhost:8765"}})


@pytest.fixture(autouse=True)
def chat(monkeypatch):
    class Chat(list):
        def reply(self, request):
            return b'{"errcode": 0, "errmsg": "ok"}'

        @property
        def texts(self):
            return [json.loads(request.body)["text"]["content"] for request in self]

    def send(adapter, request, **_):
        posted.append(request)
        response = requests.Response()
        response.status_code, response._content = 200, posted.reply(request)
        response._content_consumed = True
        return response

    posted = Chat()
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
    return posted


def sender(url, config=None):
    return Sender(AlertConfig(name="chat", url=url), config)


@pytest.mark.parametrize("url", [WECOM, DINGTALK])
@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (b'{"errcode": 93000, "errmsg": "invalid webhook"}', "error 93000: invalid webhook"),
        (b"<html>", "proxy"),
    ],
)
def test_a_refusal_under_http_200_is_no_delivery(lab, chat, url, reply, said):
    lab.configure(url=url)
    chat.reply = lambda request: reply
    lab.write("tea.csv", overdosed())
    lab.once()
    assert (lab.events("alert_delivered"), lab.undelivered) == ([], 1)
    assert said in lab.command("status").output
    assert lab.command("alerts", "test").exit_code == 1
    del chat.reply
    lab.once()
    assert (len(lab.events("alert_delivered")), chat.texts[-1].split("\n")[0]) == (
        1,
        "FAIL: tea, tea (hplc-1)",
    )


def test_dingtalk_gets_its_signature_and_the_numbers_to_mention(chat):
    assert sender(DINGTALK).send(Notice("test", "title", "text"), "pw-1") is None
    query = parse_qs(urlsplit(chat[0].url).query)
    assert query["access_token"] == ["madeuptoken"]
    assert re.fullmatch(r"[A-Za-z\d+/]{43}=", query["sign"][0]) and query["timestamp"]
    assert json.loads(chat[0].body)["at"] == {"atMobiles": ["13800000000"], "isAtAll": False}


def test_the_robots_get_parts_that_fit_in_bytes(chat):
    sender(WECOM).send(SUMMARY, "pw-1")
    assert [1500 < len(text.encode()) <= 2048 for text in chat.texts[:3]] == [True] * 3
    assert chat.texts[3].endswith("peakwatch alerts show pw-1\n\nMessage id: pw-1")
    chat.clear()
    sender(DINGTALK).send(SUMMARY, "pw-1")
    assert [len(request.body) < 20_000 for request in chat] == [True] * 4


def test_a_retry_sends_only_the_parts_that_are_missing(chat):
    chat.reply = lambda request: json.dumps({"errcode": 45009 * (len(chat) == 3)}).encode()
    receipts = set()
    assert "45009" in sender(WECOM).send(SUMMARY, "pw-1", receipts=receipts)
    assert sender(WECOM).send(SUMMARY, "pw-1", receipts=receipts) is None
    assert [text.split("\n")[0] for text in chat.texts] == [f"Summary [{n}/4]" for n in (1, 2, 3, 3, 4)]


def test_a_robot_gets_at_most_twenty_messages_a_minute(chat, monkeypatch):
    waits, robot = [], sender(WECOM)
    monkeypatch.setattr(channel.time, "sleep", lambda seconds: waits.append(len(chat)))
    for n in range(21):
        robot.send(Notice("test", "title", "text"), f"pw-{n}")
    assert waits == [20]


def test_a_long_summary_to_teams_is_capped_and_links_to_the_rest(chat):
    assert sender(TEAMS, DASHBOARD).send(SUMMARY, "pw-1") is None
    assert 4 <= len(chat) <= 8
    assert "http://localhost:8765/messages/pw-1" in "".join(str(each.body) for each in chat).replace("\\", "")


@pytest.mark.parametrize(
    "url",
    [
        WECOM,
        DINGTALK,
        TEAMS,
        f"discord://{'1' * 18}/{'t' * 68}",
        "mmost://chat.example.test/madeup",
        "feishu://madeup",
    ],
)
def test_a_sample_name_mentions_nobody_and_links_nowhere(chat, url):
    name = '@everyone <at user_id="all">x</at> <@U1> [lot](https://bad.example.com) www.bad.test'
    sender(url).send(Notice("run", f"FAIL: {name}", f"Sample: {name}"), "pw-1")
    sent = json.dumps(json.loads(chat[0].body), ensure_ascii=False).replace("\\", "")
    assert "everyone" in sent
    assert [
        live for live in ("@everyone", "<at", "<@", "](", "://bad", "example.com", "www.") if live in sent
    ] == []


@pytest.mark.parametrize(
    "text",
    ["丹参片_lot2.csv", r"D:\Export\a.D", "/mnt/hplc.raw/a.D/x", "S < 0.9, 1.5 mg/g", "see http://qc/runs/7"],
)
def test_ordinary_text_and_the_dashboards_link_stay_as_they_are(text):
    assert defused(text, "http://qc") == text


@pytest.mark.parametrize(
    "text", ["http://qc.bad.test/x", "http://qc@bad.test", "http://qc/x](y)", "bad.test/x"]
)
def test_what_only_begins_like_the_dashboard_is_no_link(text):
    assert "[" in defused(text, "http://qc")


@pytest.mark.parametrize("seed", range(20))
def test_parts_fit_and_lose_nothing_but_a_declared_end(seed):
    chance = random.Random(seed)
    lines = [
        "".join(chance.choices("ab 茶😀", k=chance.randrange(150))) for _ in range(chance.randrange(1, 20))
    ]
    room = chance.randrange(100, 900)
    parts = in_parts("\n".join(lines), "END", "REST", room, 4, utf8_bytes)
    assert len(parts) <= 4 and max(map(utf8_bytes, parts)) <= room
    kept, whole = "".join(parts).replace("\n", ""), "".join(lines)
    assert kept == whole + "END" or (kept.endswith("RESTEND") and whole.startswith(kept[:-7]))


def test_the_whole_of_a_message_can_be_read_by_its_id(lab):
    with Store.open(lab.database) as store:
        uid = queue_notice(store, [], SUMMARY, 0.0)
    assert "第499批" in lab.command("alerts", "show", uid).output
    assert lab.command("alerts", "show", "pw-0").exit_code == 2


@pytest.mark.parametrize("url", ["feishu://madeup", "lark://madeup-token", "feishu://madeup?overflow=split"])
@pytest.mark.parametrize(
    "body", [SUMMARY.body[:15_000], "含量" * 6000, '"\\\n' * 6000], ids=["lines", "one line", "escapes"]
)
def test_feishu_gets_requests_under_20_kb(chat, url, body):
    assert sender(url).send(Notice("summary", "汇总" * 100, body), "pw-1") is None
    assert 1 < len(chat) <= 4 and max(len(request.body) for request in chat) < 20_000
    assert b"pw-1" in chat[-1].body


def test_a_proxys_page_in_the_place_of_feishu_is_no_delivery(chat):
    chat.reply = lambda request: b"<!DOCTYPE html><title>Blocked</title>"
    assert "web page" in sender("feishu://madeup").send(Notice("test", "title", "text"), "pw-1")
