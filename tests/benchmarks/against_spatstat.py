"""Compare CPU time per independent sample of ρ with spatstat's rmh. Needs R and spatstat.random."""

import subprocess
import time

import numpy as np

import cpotts_kernel as ck
from cpotts.analysis.statistics import autocorrelation_estimate, mean_estimate

# Birth and death moves alone (p = 0), as only those change the density. The history of the
# moves gives N after each; the time is that of a second run that records none.
SCRIPT = """
suppressMessages(library(spatstat.random)); set.seed(1)
q <- {q}; L <- {L}; steps <- {steps}; gamma <- matrix({s}, q, q); diag(gamma) <- 1
model <- rmhmodel(cif = "straussm", w = c(0, L, 0, L), types = 1:q,
                  par = list(beta = rep({z}, q), gamma = gamma, radii = matrix(1, q, q)))
run <- function(...) rmh(model, list(n.start = 1), verbose = FALSE,
                         control = list(p = 0, nrep = steps, periodic = TRUE, expand = 1, ...))
cat(system.time(run())[["user.self"]], "")
moves <- attr(run(track = TRUE), "history")
change <- moves$accepted * ((moves$proposaltype == "Birth") - (moves$proposaltype == "Death"))
cat((1 + cumsum(change))[seq(1e5, steps, 100)])
"""


def cost(rho, seconds):
    return autocorrelation_estimate(rho).scaled(1e6 * seconds / len(rho))


def main():
    ck.simulate(ck.Model(2, 1, L=8), 1)
    print("| q | z | T | L | ρ, rmh | ρ, kernel | µs a sample, rmh | µs a sample, kernel | ratio |")
    print("|---" * 9 + "|")
    for q, z, T, L in (2, 1.5, 0, 8), (3, 1.7, 0.5, 8), (5, 1.6, 0, 8):
        script = SCRIPT.format(q=q, z=z, s=np.exp(-1 / T) if T else 0, L=L, steps=5_000_000)
        seconds, *counts = map(float, subprocess.check_output(["Rscript", "-e", script]).split())
        theirs = np.array(counts) / L**2
        began = time.process_time()
        ours = ck.simulate(ck.Model(q, z, T, L), 50_000, 100, seed=1, progress=False).rho
        fast, slow = cost(ours, time.process_time() - began), cost(theirs, seconds)
        cells = q, z, T, L, mean_estimate(theirs), mean_estimate(ours), slow, fast, slow.over(fast)
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
