"""Start the dashboard's server."""

import socket
import threading
import time
import webbrowser

from streamlit.web import cli as streamlit_cli

from spa_app.network import stay_offline
from spa_app.paths import APP
from spa_app.work import workspace
from spa_core import InputError
from spa_io import Project

LOOPBACK = ("127.0.0.1", "localhost", "::1")
EVERY_ADDRESS = ("0.0.0.0", "::")
USUAL_PORTS = range(8501, 8600)


def serve(project: Project | None, host: str, port: int | None, open_browser: bool) -> int:
    stay_offline()
    workspace.first_project = project
    port = free_port(host, port)
    local = "localhost" if host in EVERY_ADDRESS else host
    url = f"http://{f'[{local}]' if ':' in local else local}:{port}"
    print(f"SPA Workbench is at {url}  (Ctrl+C stops it)", flush=True)
    if host not in LOOPBACK:
        print(f"Others can open http://{public_name(host)}:{port}. There is no log-in.", flush=True)
    if open_browser:
        threading.Thread(target=_open_when_ready, args=(local, port, url), daemon=True).start()
    streamlit_cli.main(["run", str(APP), *server_flags(host, port)], standalone_mode=False)
    return 0


def server_flags(host: str, port: int) -> list[str]:
    """The rest of the server's settings are in .streamlit/config.toml, beside app.py."""
    # Guests on a network reach the machine by names and addresses that it cannot know.
    names = ["localhost", "127.0.0.1", "[::1]"] if host in LOOPBACK else ["*"]
    return [
        f"--server.address={host}",
        f"--server.port={port}",
        "--server.headless=true",
        "--logger.hideWelcomeMessage=true",
        "--logger.level=warning",
        *(f"--server.allowedHosts={name}" for name in names),
    ]


def public_name(host: str) -> str:
    """The name by which other computers reach a server that listens on `host`."""
    return socket.gethostname() if host in EVERY_ADDRESS else host


def free_port(host: str, wanted: int | None) -> int:
    """The port `wanted`, or else the first usual one that is free. Raises InputError if none is."""
    if not host:
        raise InputError("--host needs an address, such as 0.0.0.0.")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
            return port
        except (OSError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or error
    raise InputError(
        f"Cannot listen on {host}, port {port}: {reason}. Try another --port or --host."
    )


def _open_when_ready(host: str, port: int, url: str) -> None:
    for _ in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(url)
            return
