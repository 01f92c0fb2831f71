# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: -jupyter
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Equal pressures
#
# With fifty types the plain chain hardly ever changes phase, so it cannot weigh one against the other. It does measure the density of each phase very well.
# **Can the transition be found from runs that never cross it?**

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

import cpotts
from cpotts.analysis.pressure import left_its_phase
from cpotts_study.book_data import archived
from cpotts_study.scaling import critical_points as cp
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    use_style,
)
from cpotts_study.site.prose import quote

use_style()

# %% [markdown]
# ## Thermodynamic integration: the pressure from the density
#
# A phase of pressure $p$ contributes $e^{pV}$ to the partition function. In a large box the phase of higher pressure therefore wins, and the transition is where the two pressures are equal.
#
# A simulation cannot measure $p = V^{-1} \log Z$ directly. But $Z$ depends on $z$ only through $z^N$, so $z \, dZ/dz = Z \langle N \rangle$, or
#
# $$
# \frac{dp}{dz} = \frac{\rho}{z}. \tag{1}
# $$
#
# The same holds within each phase, if we restrict the sum $Z$ to that phase's configurations. So each pressure is an integral of its own density, starting from a place where we know it. This is
# *thermodynamic integration*.
#
# **The disordered phase** starts from the empty box, which has $Z = 1$ and $p = 0$. Near there $\rho / z \to q$, so the integral is harmless:
#
# $$
# p_{\rm dis}(z) = \int_0^z \frac{\rho}{z'} \, dz'. \tag{2}
# $$
#
# **The ordered phase** starts from $z = \infty$. One type alone is an ideal gas, with $Z = e^{zV}$ and $p = z$. A particle of another type must survive among it. It has a Poisson
# number $m$ of neighbours, with mean $\pi z$, and the mean of $s^m$ is $e^{-\pi (1 - s) z}$. Such lone particles make a second, very dilute ideal gas:
#
# $$
# p_{\rm ord}(z) \approx z + (q - 1) \, z \, e^{-\pi (1 - s) z} \qquad \text{for large } z. \tag{3}
# $$
#
# So $p_{\rm ord} - z$ vanishes at infinity. By Eq. (1) its slope is $\rho / z - 1$, and integrating down gives
#
# $$
# p_{\rm ord}(z) = z + \int_z^\infty \Bigl(1 - \frac{\rho}{z'}\Bigr) dz' . \tag{4}
# $$
#
# ## A rough version
#
# Fifty types are so well ordered that Eq. (3) will do for one phase. For the other we integrate $\rho$ over $\log z$, from a crystal start, which stays disordered.

# %%
q, zs = 50, np.geomspace(1e-4, 3.75, 60)
runs = [
    cpotts.simulate(cpotts.Model(q, z, L=16), 300, 50, "crystal", seed=1) for z in zs
]
rho = [run.rho.mean() for run in runs]

disordered = q * zs[0] + cumulative_trapezoid(rho, np.log(zs), initial=0)
ordered = zs + (q - 1) * zs * np.exp(-np.pi * zs)
large = zs > 2.5
print(f"equal at z = {np.interp(0, (ordered - disordered)[large], zs[large]):.2f}")

# %% tags=["remove-input"] figure="pressures" campaigns=[] alt="A gently curved line for the disordered phase is crossed from below by a steeper straight line for the ordered phase, near z = 3.6."
# Draw the figure.
assert not any(run.wrapping.any() for run in runs)
fig, ax = plt.subplots(figsize=(7.2, 3))
ax.plot(zs, disordered, color=COLOURS[1], label="disordered")
ax.plot(zs[large], ordered[large], color=COLOURS[0], label="ordered")
ax.set(xlabel="$z$", ylabel="pressure $p$", xlim=(0, None), ylim=(0, None))
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** Fifty types at $T = 0$: the pressure of each phase, from the rough version. The stable phase is the one of higher pressure.
#
# ## The careful version
#
# For sharp values we simulate both branches in large boxes, at the activities that suit a polynomial best: Chebyshev's nodes, in a logarithmic variable. We integrate the polynomials
# exactly, and use Eq. (3) only beyond the last run. Every sweep of every run is checked to be in its phase.

# %% tags=["remove-input"] figure="branches" campaigns=["pressure"] alt="Density against activity for 10 and 50 types: a low, flat disordered branch and an ordered branch along the diagonal, joined by a vertical jump."
# Draw the figure.
fig, ax = plt.subplots()
for style, q in enumerate((10, 50)):
    for start in ("crystal", "ordered"):
        runs = archived("pressure").select(q=q, T=0, start=start)
        runs = sorted(runs, key=lambda run: run.spec.z)
        label = f"$q = {q}$" if start == "ordered" else None
        plot_estimates(
            ax,
            [r.spec.z for r in runs],
            [r.mean("rho", warn=r not in cp.short_runs()) for r in runs],
            style,
            linestyle="-",
            label=label,
        )
    found = cp.coexistence(q, 0)
    ax.vlines(
        found.z.value,
        found.disordered_density.value,
        found.ordered_density.value,
        color=COLOURS[style],
        linestyle=":",
    )
ax.set(xlabel="$z$", ylabel=r"$\rho$")
ax.legend()
plt.show()


# %% [markdown]
# **Figure.** The two branches at $T = 0$, with $L = 128$ for ten types and 48 for fifty. The dotted lines mark equal pressures.
#
# There are three errors.
#
# - **Statistical.** We move each run's density by its error, and add the shifts of $z_c$ in squares.
# - **Quadrature.** This is the shift when both polynomials lose two degrees.
# - **Finite size.** We repeated every run in a smaller box: half the side, or a little more where a phase did not last in that. We count the bias that the difference implies for the larger box, if it falls as $1/V$. Within one phase it should fall
#   faster still. The difference is itself noisy, so this is a rough figure.

# %% tags=["remove-input"]
# Show the results.
assert not left_its_phase(archived("pressure") + archived("pressure_small"))
cases, rows, gaps = [(q, T) for q in (10, 50) for T in (0, 0.5)], [], []
for q, T in cases:
    found, small = cp.coexistence(q, T), cp.coexistence_when_smaller(q, T)
    gaps.append(abs(found.z.sigmas_from(small.z)))
    rows.append(
        {
            "q": q,
            "T": T,
            "sides": "{:g}, {:g}".format(*cp.pressure_sides(q, T)),
            "larger": found.z,
            "smaller": small.z,
            "quadrature": f"{found.quadrature_error:.5f}",
            "finite size": f"{cp.size_error(q, T):.5f}",
            "z_c": cp.by_pressures(q, T).total,
        }
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
balances = [cp.extrapolate(cp.boxes(10, T)).total for T in (0, 0.5)]
for T, balance in zip((0, 0.5), balances, strict=True):
    assert abs(cp.by_pressures(10, T).total.sigmas_from(balance)) < 4
five = cp.boxes(5, 0)
assert max(gaps) < 4 < five[-2].jump().sigmas_from(five[-1].jump())
barely, wandering = cp.short_runs()
assert barely.independent_samples > wandering.independent_samples
quote(
    barely=f"{barely.independent_samples:.1f}",
    wandering=f"{wandering.independent_samples:.0f}",
    sizes_apart=f"{max(gaps):.1f}",
    cold_balance=balances[0],
    warm_balance=balances[1],
    jump_8=five[0].jump(),
    jump_64=five[-1].jump(),
)

# %% [markdown]
# The two sizes differ by at most <span title="sizes_apart"></span> combined errors. Ten types still cross in small boxes, so [The wrapping balance](wrapping_balance.ipynb) can check them: it gives <span title="cold_balance"></span> at $T = 0$ and
# <span title="warm_balance"></span> at $T = 0.5$. [Through the bottleneck: multicanonical sampling](weighted_sweeps.ipynb) checks all four values.
#
# Two runs, both of ten types and at the end of a branch, are [under 50 autocorrelation times](../book/statistics.md#short-runs), so their errors can be too small. An ordered one
# in the larger box at $T = 0.5$ falls just short, with <span title="barely"></span>. A disordered one in the smaller box at $T = 0$ has only <span title="wandering"></span>. It does not enter
# the value of $z_c$, but it makes that row's finite-size error rougher still.
#
# ## The jump in density
#
# The two branches also give the densities that coexist.

# %% tags=["remove-input"]
# Show the results.
show_table(
    {
        "q": q,
        "T": T,
        "ρ, disordered": found.disordered_density,
        "ρ, ordered": found.ordered_density,
        "jump": found.jump,
    }
    for q, T in cases
    for found in [cp.coexistence(q, T)]
)

# %% [markdown]
# These errors are statistical. For five types the method fails, because neither phase lasts. There the mean densities of wrapping and non-wrapping configurations differ
# by <span title="jump_8"></span> at $L = 8$ and <span title="jump_64"></span> at $L = 64$, and the gap is still closing. If it goes
# on closing, any jump is smaller than the last number. [Following the flow: step scaling](flow.ipynb) gives evidence that there is one.
#
# ## Answer
#
# Yes. Each phase's pressure is an integral of its density, from the empty box or from the dense ideal gas, and the transition is where the two meet.
# The method works just where the chain is trapped, so it complements the balance. [`cpotts locate`](../book/locate.md) takes this route by itself where the
# free-energy barrier is high. [Sharper critical activities](sharper.ipynb) collects the results of both.
