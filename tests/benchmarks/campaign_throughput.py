"""Time one campaign with one worker and with two. Use an idle machine."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

CAMPAIGN = """seed = 1
[[runs]]
q = 4
z = { from = 2.0, to = 2.11, step = 0.01 }
L = 64
start = ["ordered", "disordered"]
sweeps = 11000
"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "c.toml").write_text(CAMPAIGN)
        seconds = []
        for workers in "12":
            command = ["run", "c.toml", "--out", workers, "--workers", workers, "--quiet"]
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", "cpotts", *command], cwd=folder, check=True)
            seconds.append(time.perf_counter() - began)
    print(f"{seconds[0]:.0f} s and {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.2f} times")


if __name__ == "__main__":
    main()
