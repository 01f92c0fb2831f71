"""Time the kernel against the paper's method in C, in turns on one core. Use an idle machine."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import cpotts_kernel as ck

CASES = [  # q, z, T, L, the baseline's sweeps in a round, and the target
    (2, 1.718, 0, 128, 100, 3),
    (4, 2.051, 0, 128, 50, 4),
    (4, 2.051, 0, 512, 15, 4),
    (10, 2.56, 0, 128, 20, 6),
    (50, 3.65, 0, 64, 10, 15),
    (2, 1.86, 0.5, 128, 80, 2.5),
    (10, 2.965, 0.5, 128, 12, 3),
]
ROUNDS = 7


def main():
    with tempfile.TemporaryDirectory() as folder:
        source, baseline = Path(__file__).with_name("csw_baseline.c"), Path(folder) / "baseline"
        subprocess.run(["cc", "-O3", "-march=native", "-o", baseline, source, "-lm"], check=True)
        ck.simulate(ck.Model(2, 1, L=8), 1)
        print(
            "| q | z | T | L | C, ns a particle | kernel, ns a particle | times as fast | target |"
        )
        print("|---" * 8 + "|")
        for q, z, T, L, sweeps, target in CASES:
            rounds = []
            for seed in range(ROUNDS):
                arguments = map(str, (q, z, T, L, 2, sweeps, seed))
                slow, rho, _ = map(float, subprocess.check_output([baseline, *arguments]).split())
                # The kernel's time includes its start and set-up; the baseline's does not.
                began = time.process_time()
                run = ck.simulate(ck.Model(q, z, T, L), 6 * sweeps, seed=seed, progress=False)
                fast = (time.process_time() - began) / len(run.rho)
                rounds.append((slow / rho / L**2, fast / run.particles.mean(), slow / fast))
            slow, fast, ratio = map(statistics.median, zip(*rounds, strict=True))
            ratios = [r[2] for r in rounds]
            print(
                f"| {q} | {z} | {T} | {L} | {1e9 * slow:.0f} | {1e9 * fast:.0f} "
                f"| {ratio:.1f} ({min(ratios):.1f} to {max(ratios):.1f}) | {target} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
