"""Runs a script against a report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(
    not BROWSER and not os.environ.get("CI"), reason="needs Chromium or Chrome"
)

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *(
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--window-size=1100,1400",
    ),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
_FRAME = """<meta charset="utf-8"><script>function look(page) {{ {script} }}
function tell(page) {{ try {{ return look(page); }} catch (error) {{ return error.stack; }} }}</script>
<iframe src="{name}" width="1000" height="1200"
onload="document.body.textContent = JSON.stringify(tell(this.contentDocument))"></iframe>"""


def seen_in(report, script):
    """What the script returns. It is given the report's document as `page`."""
    frame = report.with_name("frame.html")
    frame.write_text(_FRAME.format(script=script, name=report.name), encoding="utf-8")
    command = [
        BROWSER,
        *_FLAGS,
        f"--user-data-dir={report.with_name('profile')}",
        "--dump-dom",
        frame.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, timeout=120)
    return json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout.decode(), re.DOTALL)[1]))


def pages_of(report):
    """How many it prints on."""
    printed, profile = report.with_suffix(".pdf"), report.with_name("profile")
    command = [BROWSER, *_FLAGS, f"--user-data-dir={profile}", f"--print-to-pdf={printed}", report.as_uri()]
    subprocess.run(command, capture_output=True, timeout=120)
    return len(re.findall(rb"/Type /Page\b", printed.read_bytes()))
