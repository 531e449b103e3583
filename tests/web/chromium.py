"""Finding the browser. Run as a module, this installs Debian's if there is none and it may."""

import getpass
import os
import subprocess
import tempfile
from pathlib import Path
from shutil import which

from filelock import FileLock

ADVICE = (
    "The page's tests need Chromium or Chrome. Install it (on Debian, `sudo apt-get install chromium`), "
    "or set AFTERCAST_BROWSER to its path."
)
_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
# Nothing but the page under test is fetched.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Held while the browser is installed, which goes on beside the other tests.
INSTALLING = FileLock(Path(tempfile.gettempdir(), f"aftercast-browser-{getpass.getuser()}.lock"))


def find():
    return os.environ.get("AFTERCAST_BROWSER") or next(filter(None, map(which, _NAMES)), None)


def _as_root():
    """The words that run a command as root without asking for a password; None if there are none."""
    if os.geteuid() == 0:
        return []
    may_sudo = which("sudo") and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
    return ["sudo", "-n"] if may_sudo else None


def install():
    if find():
        return
    if not which("apt-get") or (root := _as_root()) is None:
        print(f"{ADVICE} Until then they are skipped.")
        return
    apt = [*root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y"]
    print("Installing Chromium for the page's tests", flush=True)
    subprocess.run([*apt, "update"])
    packages = ["--no-install-recommends", "chromium", "fonts-dejavu-core"]
    if subprocess.run([*apt, "install", *packages], stdout=subprocess.DEVNULL).returncode:
        raise SystemExit(ADVICE)


if __name__ == "__main__":
    with INSTALLING:
        install()
