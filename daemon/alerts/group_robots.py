"""WeCom's and DingTalk's group robots. They refuse with HTTP 200 and a code, which Apprise does not read."""

import json
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import requests

from engine.wording.language import _


@dataclass(frozen=True)
class Robot:
    name: str
    most_bytes: int
    most_per_minute: int = 20


# By the class of Apprise's plugin, which still reads the URL. DingTalk takes 20,000 bytes, but counts them
# as JSON, in which a text may be twice as long.
ROBOTS = {"NotifyWeComBot": Robot("WeCom", 2048), "NotifyDingTalk": Robot("DingTalk", 9000)}


def post(robot: Robot, service: Any, text: str) -> str | None:
    """Sends the text to a robot. Gives None if it was taken, and otherwise why not."""
    payload: dict[str, Any] = {"msgtype": "text", "text": {"content": text}}
    query = {}
    if robot.name == "WeCom":
        url = service.api_url
    else:
        url = service.notify_url.format(token=service.token)
        payload["at"] = {"atMobiles": service.targets, "isAtAll": False}
        if service.secret:
            timestamp, signature = service.get_signature()
            query = {"timestamp": timestamp, "sign": unquote(signature)}  # `requests` quotes it
    try:
        reply = requests.post(
            url,
            params=query,
            data=json.dumps(payload, ensure_ascii=False).encode(),
            headers={"Content-Type": "application/json; charset=utf-8"},
            verify=service.verify_certificate,
            timeout=service.request_timeout,
        )
    except requests.RequestException as error:
        return _("{service} cannot be reached ({kind}).").format(
            service=robot.name, kind=type(error).__name__
        )
    try:
        answer = json.loads(reply.content)
        code, said = int(answer["errcode"]), answer.get("errmsg", "")
    except (ValueError, TypeError, KeyError):  # a proxy's page, perhaps
        return _("The answer (HTTP {status}) is not one of {service}. Check the proxy.").format(
            status=reply.status_code, service=robot.name
        )
    if code == 0 and reply.status_code == 200:
        return None
    return _("{service} refused it with error {code}: {said}").format(
        service=robot.name, code=code, said=said
    )
