"""An ordinary Firefox, driven by WebDriver BiDi. Playwright drives only a build of its own."""

import json
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect


def wait_for(find, what):
    for _ in range(600):
        if found := find():
            return found
        time.sleep(0.1)
    raise TimeoutError(what)


@contextmanager
def firefox(path, folder):
    """Downloads go to `folder`."""
    profile = folder / "profile"
    profile.mkdir()
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
        "network.dns.disabled": True,  # so that it can reach nothing but the server's address
    }
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        file = profile / "WebDriverBiDiServer.json"
        port = json.loads(wait_for(lambda: file.exists() and file.read_text(), "Firefox"))[
            "ws_port"
        ]
        with connect(f"ws://127.0.0.1:{port}/session", proxy=None, ping_interval=None) as line:
            yield Tab(line)
    finally:
        process.terminate()
        process.wait()


class Tab:
    def __init__(self, line):
        self.line, self.count = line, 0
        self.call("session.new", capabilities={})
        self.id = self.call("browsingContext.create", type="tab")["context"]
        self.do("browsingContext.setViewport", viewport={"width": 1280, "height": 720})

    def call(self, method, **parameters):
        self.count += 1
        self.line.send(json.dumps({"id": self.count, "method": method, "params": parameters}))
        while (answer := json.loads(self.line.recv(60))).get("id") != self.count:
            pass
        assert answer["type"] == "success", answer
        return answer["result"]

    def do(self, method, **parameters):
        return self.call(method, context=self.id, **parameters)

    def evaluate(self, script):
        found = self.call(
            "script.evaluate", expression=script, target={"context": self.id}, awaitPromise=True
        )
        assert found["type"] == "success", found
        return found["result"]

    def value(self, script):
        return json.loads(self.evaluate(f"JSON.stringify(({script}) ?? null)")["value"])

    def find(self, selector, text=""):
        """The script for the first such node that holds this text, once there is one."""
        script = (
            f"[...document.querySelectorAll({json.dumps(selector)})]"
            f".find((node) => node.textContent.includes({json.dumps(text)}))"
        )
        wait_for(lambda: self.value(f"Boolean({script})"), f"{selector} {text}")
        return script

    def drag(self, node, *shares):
        """Press at the first share of the node's width, and let go at the last."""
        box = self.value(f"{node}.getBoundingClientRect()")
        y = round(box["y"] + box["height"] / 2)
        first, *rest = (
            {"type": "pointerMove", "x": round(box["x"] + share * box["width"]), "y": y}
            for share in shares
        )
        steps = [
            first,
            {"type": "pointerDown", "button": 0},
            *rest,
            {"type": "pointerUp", "button": 0},
        ]
        self.do(
            "input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}]
        )

    def click(self, selector, text):
        self.drag(self.find(selector, text), 0.5)

    def upload(self, files):
        node = {"sharedId": self.evaluate(self.find("input[type=file]"))["sharedId"]}
        self.do("input.setFiles", element=node, files=list(map(str, files)))
