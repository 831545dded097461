"""Tries an installed Confia without its extras. Run it from outside the checkout, with that Python."""

import json
import os
import select
import subprocess
import sys
import termios
from pathlib import Path

COMMAND = Path(sys.executable).with_name("confia")
os.environ |= {"CONFIA_WORKSPACE": "try.confia", "CONFIA_LANG": "es", "TERM": "xterm"}


def expect(words, *arguments):
    done = subprocess.run([COMMAND, *arguments], capture_output=True, text=True)
    assert words in done.stdout + done.stderr, done


expect("0.94116 h/año", "run", "epiclachima-d", "--report", "try.html", "--force")
expect("0.00055179", "run", "granda-two-area")
expect("852.07", "run", "rbts-composite", "--order", "2")
expect("try.xlsx", "export", "rts79-hourly", "try.xlsx", "--force")
expect("try.html", "run", "mux", "--report", "try.html", "--force")
expect("El plan gasta 1800", "plan", "synthetic-log", "--budget", "2000")
Path("try.gpkg").write_bytes(b"SQLite format 3")
expect(".[gis]", "run", "try.gpkg")
line = {"type": "LineString", "coordinates": [[780_000, 9_970_000], [780_100, 9_970_000]]}
Path("try.geojson").write_text(json.dumps({"features": [{"geometry": line, "properties": {"kva": 50}}]}))
expect(".[gis]", "run", "try.geojson", "--crs", "EPSG:32717")
Path("try.dss").write_text("new circuit.a\n")
expect(".[opendss]", "run", "try.dss")

master, slave = os.openpty()
termios.tcsetwinsize(slave, (24, 80))
with subprocess.Popen([COMMAND], stdin=slave, stdout=slave, stderr=slave) as application:
    try:
        shown = b""
        while b"Opciones principales" not in shown:
            assert select.select([master], [], [], 60)[0], shown
            shown += os.read(master, 65536)
        os.write(master, b"s\r")
        assert application.wait(60) == 0
    finally:
        application.kill()
print("The installed package works.")
