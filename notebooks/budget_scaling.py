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

# %% [markdown] tags=["remove-cell"]
# *To run this notebook, get a copy of the cpotts repository from the book's site, and run `pip install . jupyterlab` in it. Keep that folder, since it holds the book's data. A click opens a folded cell.*

# %% [markdown]
# # Finite-size scaling: fits and checks
#
# This appendix shows how far the results of [Finite-size scaling](finite_size_scaling.ipynb) depend on the fits that were chosen there. It also extends the critical activity to values of $q$ that are not whole.

# %% tags=["hide-cell"]
# The imports and the style.
import matplotlib.pyplot as plt
import numpy as np

from cpotts import Estimate, exact
from cpotts.analysis.fitting import first_coefficient
from cpotts_study.book_data import archived, papers_table, published
from cpotts_study.mixtures import cores, liquid_vapour
from cpotts_study.scaling import _misfits, critical_densities
from cpotts_study.scaling.critical_points import (
    best,
    boxes,
    drift_fit,
    exponents,
    universal_numbers,
)
from cpotts_study.site.figures import (
    COLOURS,
    plot_estimates,
    show_table,
    size_axis,
    use_style,
)
from cpotts_study.site.prose import claim, quote

use_style()

# %% [markdown]
# ## The critical activity
#
# The chapter shows the pseudo-critical activities $z_L$ of three types at $T = 0$. Here are all eight cases. Their errors come from a [jackknife](../book/statistics.md) over 20 blocks of each run.

# %% tags=["remove-input"] figure="drift" campaigns=["balance"] alt="Eight small panels of points with error bars, all scattered about zero within a few thousandths."
# Draw the figure.
fig, axes = plt.subplots(2, 4, sharex=True, sharey=True, figsize=(7.6, 4))
for row, T in zip(axes, (0, 0.5), strict=True):
    for ax, q in zip(row, (2, 3, 4, 5), strict=True):
        sizes, limit = boxes(q, T), best(q, T).total
        ax.axhspan(-1e3 * limit.error, 1e3 * limit.error, color="#DDDDDD")
        gaps = [1e3 * (box.z - limit.value) for box in sizes]
        plot_estimates(ax, [box.L for box in sizes], gaps)
        size_axis(ax, [8, 16, 32, 64])
        ax.set(title=f"$q = {q}$, $T = {T}$")
        ax.label_outer()
    row[0].set(ylabel="$1000\\,(z_L - z_c)$")
plt.show()

# %% [markdown]
# **Figure.** The pseudo-critical activity against the side of the box, measured from each extrapolated $z_c$. The grey band is the error of $z_c$.
#
# The quoted values come from the fit $z_L = z_c + a L^{-x}$ with $x = 3$. Where $\chi^2$ exceeds the number of degrees of freedom, the statistical error is multiplied by the root of their ratio.
# The systematic error is the largest shift on using $x = 2$ or 4, or on leaving out the smallest box. It is always smaller than the statistical error.

# %% tags=["remove-input"]
# Show the two errors, and the quality of each fit.
cases = [(q, T) for q in (2, 3, 4, 5) for T in (0, 0.5)]
with claim("every fit is accepted, and the statistical error is the larger"):
    for case in [*cases, (10, 0), (10, 0.5)]:
        assert _misfits.accepted(_misfits.of_drift(boxes(*case)))
    assert all(best(*case).systematic < best(*case).statistical for case in cases)
show_table(
    {
        "q": q,
        "T": T,
        "statistical error": f"{best(q, T).statistical:.5f}",
        "systematic error": f"{best(q, T).systematic:.5f}",
        "χ²/dof": _misfits.of_drift(boxes(q, T)),
    }
    for q, T in cases
)

# %% [markdown]
# Since we resolve no drift, we cannot measure its power. The next table shows what other powers would do. Each entry is the fitted $z_c$ less the quoted one, in units of $10^{-5}$, with the statistical error of that fit.

# %% tags=["remove-input"]
# Show the shifts under other powers.
rows, shifts = [], []
for q, T in cases:
    rows.append({"q": q, "T": T})
    for x in (1, 2, 4, 6):
        shift = drift_fit(boxes(q, T), x)[0] - best(q, T).value
        shifts.append(abs(shift.value) / best(q, T).total.error)
        text = f"{round(1e5 * shift.value)} ± {1e5 * shift.error:.0f}"
        rows[-1][f"x = {x}"] = text.replace("-", "−")
        with claim("no power is rejected, or moves z_c much"):
            assert _misfits.accepted(_misfits.of_drift(boxes(q, T), x))
            assert shifts[-1] < 4
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
gains = []
for case, (theirs, _) in papers_table().items():
    ours = best(*case).total
    gains.append(theirs.error / ours.error)
    with claim("our values are compatible with the paper's"):
        assert abs(ours.value - theirs.value) < theirs.error + 4 * ours.error
quote(
    shift=f"{max(shifts):.1f}",
    gains=f"{min(gains):.0f} to {round(max(gains), -2):.0f}",
    minutes=f"{archived('balance').cpu_seconds / 60:.0f}",
)

# %% [markdown]
# No shift exceeds <span title="shift">1.1</span> times the quoted error. A power as low as 1 would widen the error bars, though.
#
# We chose the length of the runs to reach a given error, and added independent runs where the error came out just too large. An error from 20 blocks is itself uncertain by a sixth, and we were more likely to stop when it came out low. So our errors are slightly too small on average.
# All these runs together took <span title="minutes">81</span> CPU minutes. They are listed in the [campaign file](../book/campaigns.md) `balance.toml`. To tighten the results, ask there for more independent runs, which it calls replicas.
#
# ## Other numbers of types
#
# The wrapping criterion serves [any real $q$](random_cluster.ipynb). The figure adds four values that are not whole to those of the chapter, and also ten and fifty types from [Strong first-order transitions](strong_transitions.ipynb).

# %% tags=["remove-input"] figure="phase-diagram" campaigns=["balance", "pressure", "pressure_small"] alt="Critical activity against q on a logarithmic axis: two rising curves, the one for T = 0.5 above the one for T = 0, with the ordered region above them."
# Draw the figure.
fig, ax = plt.subplots(figsize=(7.2, 3.8))
for style, T in enumerate((0, 0.5)):
    qs = [*archived("balance").select(T=T).values("q"), 50]
    ax.plot(qs, [best(q, T).value for q in qs], color=COLOURS[style], linewidth=0.7)
    for whole in (False, True):
        some = [q for q in qs if (q % 1 == 0) == whole]
        look = {"label": f"$T = {T}$"} if whole else {"markerfacecolor": "white"}
        plot_estimates(ax, some, [best(q, T).total for q in some], style, **look)
size_axis(ax, [1, 2, 3, 4, 5, 10, 20, 50])
ax.set(xlabel="$q$", ylabel="$z_c$")
ax.text(3, 3.6, "ordered")
ax.text(18, 2.1, "disordered")
ax.legend()
plt.show()

# %% [markdown]
# **Figure.** The critical activity in the plane. Open marks are values of $q$ that are not whole, from the random scan. Error bars are smaller than the marks.
#
# The open marks rest on short runs at $L = 8$ and 16 only. Two boxes leave the fit no degree of freedom, so $\chi^2$ cannot test it.

# %% tags=["remove-input"]
# Show the critical activities of real q.
show_table(
    {"q": q, "z_c at T = 0": best(q, 0).total}
    for q in archived("balance").values("q")
    if q % 1
)

# %% [markdown]
# For whole $q$, all our values are compatible with [the paper's table](papers_table.ipynb). The paper's errors are bounds, while ours are standard errors and <span title="gains">11 to 700</span> times smaller. The values and both parts of their errors are in [critical_activity.csv](data/critical_activity.csv).
#
# ## The critical density
#
# The quoted values come from fitting the midpoints by $\rho_c + a L^{-2}$. The systematic error is the largest shift on using the power 1 or 3, or on leaving out the smallest box. Both errors are in [critical_density.csv](data/critical_density.csv).
#
# As a check on the same runs, we fit the mean density at $z_c$ by $\rho_c + L^{1/\nu - 2} (a + b L^{-\omega})$, with the Coulomb gas's exponents, and include the error of $z_c$.
# For four types a logarithm takes the place of the correction, and the fit function is $\rho_c + a L^{-1/2} \ln^{-3/4}(L / L_0)$ with $L_0$ free.

# %% tags=["remove-input"]
# Compare the two routes to the critical density.
rows, apart = [], []
for q, T in critical_densities.CASES:
    budget, fit = critical_densities.by_midpoint(q, T)
    check, other = critical_densities.by_scaling(q, T)
    apart.append(abs(budget.total.sigmas_from(check)))
    with claim("both fits are accepted, and they agree"):
        assert _misfits.accepted(fit, other) and apart[-1] < 4
    rows.append(
        {"q": q, "T": T, "ρ_c from the midpoint": budget.total, "χ²/dof": fit}
        | {"check from the mean": check, "its χ²/dof": other}
    )
show_table(rows)

# %% [markdown]
# The two routes differ by at most <span title="apart">1.1</span> standard errors. For one type $\rho = z$ exactly, and the midpoint gives <span title="rho_one">1.43618(10)</span>, in agreement with the threshold of disc percolation. We have seen no published value of $\rho_c$ for two or more types in the plane.
#
# For two types at $T = 0$ there are further routes. The first row is the book's value, and the others are checks of it. The first three rows come from the same runs.

# %% tags=["remove-input"]
# Compare all routes for two types.
sides, z_c = np.array([box.L for box in boxes(2, 0)], float), best(2, 0).total
(plain, fit), (moved, _) = (
    first_coefficient(
        [sides**0, 1 / sides, sides**-2],
        [box.histograms.density(z) for box in boxes(2, 0)],
    )
    for z in (z_c.value, z_c.value + z_c.error)
)
final = critical_densities.by_midpoint(2, 0)[0].total
diameter, (coreless, other) = liquid_vapour.diameter(2), cores.density(2, 0)
routes = {
    "the midpoint": final,
    "the mean at z_c, with terms in $1/L$ and $L^{-7/3}$": (
        critical_densities.by_scaling(2, 0)[0]
    ),
    "the mean at z_c, with terms in $1/L$ and $L^{-2}$": (
        plain + Estimate(0, abs(moved.value - plain.value))
    ),
    "the mean at $z_L$, in the small boxes that are used for hard cores": coreless,
    "the density of the ordered phase, extrapolated down to z_c": diameter.estimate,
}
with claim("all routes agree"):
    assert _misfits.accepted(fit, other) and not diameter.rejected
    assert all(abs(rho.sigmas_from(final.value)) < 4 for rho in routes.values())
show_table({"route": route, "ρ_c": rho} for route, rho in routes.items())

# %% tags=["remove-cell"]
# Numbers and checks for the text.
middles = [critical_densities.by_midpoint(*c) for c in [(1, 0), (5, 0), (5, 0.5)]]
one, five, five_warm = (budget.total for budget, _ in middles)
with claim("the midpoints are steady, and right for one type"):
    assert _misfits.accepted(*(fit for _, fit in middles))
    assert abs(one.sigmas_from(published("discs"))) < 4
quote(apart=f"{max(apart):.1f}", rho_one=one, five=five, five_warm=five_warm)

# %% [markdown]
# The last two rows belong to [the appendix on hard cores](hard_cores.ipynb) and to [the coexistence curve](widom_rowlinson.ipynb).
#
# Five types have no critical density if their transition is [of first order](four_and_five.ipynb). Their midpoint is just as steady, at <span title="five">1.76594(24)</span> for $T = 0$ and <span title="five_warm">1.9232(5)</span> for $T = 0.5$.
# It then estimates the average of the two densities that coexist, and says nothing of the jump between them.
#
# ## The exponents
#
# The chapter fits $P_1$ by a constant plus $a L^{-\omega}$. It fits the logarithms of the slope of $P(\text{both}) - P(\text{none})$ and of the largest cluster's size by $c + b \ln L + a L^{-\omega}$, where $b$ is $1/\nu$ or $D$. Each fit uses the five boxes from $L = 8$ to 64.
#
# The table repeats these fits at $T = 0$ with other values of $\omega$. For two types they are the three that the chapter explains. Each row has one fit for each of $\nu$, $D$ and $P_1$, and the last column belongs to the worst of them.

# %% tags=["remove-input"]
# Repeat the fits with other correction exponents.
rows = []
for q, name, omega in (
    (2, "4/3", 4 / 3),
    (2, "7/4", 7 / 4),
    (2, "2", 2),
    (3, "4/5", 4 / 5),
    (3, "1", 1),
):
    ours, tests = universal_numbers(boxes(q, 0), omega)
    theirs = (*exact.critical_exponents(q), exact.critical_wrapping(q)[1])
    with claim("every fit is accepted, and two types agree with the lattice"):
        assert _misfits.accepted(*tests)
        gaps = [abs(a.sigmas_from(b)) for a, b in zip(ours, theirs, strict=True)]
        assert q == 3 or max(gaps) < 4
    rows.append(
        {"q": q, "ω": name}
        | dict(zip(("ν", "D", "P₁"), ours, strict=True))
        | {"χ²/dof": min(tests, key=lambda test: test.p_value)}
    )
show_table(rows)

# %% tags=["remove-cell"]
# Numbers and checks for the text.
too_fast = universal_numbers(boxes(3, 0), 2)[1][2]
four_nu, four_dimension = exponents(boxes(4, 0)[2:])
with claim("ω = 2 is rejected for three types, and plain powers fit four"):
    assert not _misfits.accepted(too_fast)
    assert _misfits.accepted(*_misfits.of_exponents(boxes(4, 0)[2:]))
    assert four_nu.sigmas_from(2 / 3) > 4 and four_dimension.sigmas_from(15 / 8) < -4
quote(too_fast=too_fast, four_nu=four_nu, four_dimension=four_dimension)

# %% [markdown]
# For two types the correction is so small that its power does not matter, and cannot be measured. For three types, $\nu$ and $D$ are robust too, but the limit of $P_1$ depends on $\omega$. So its agreement with the lattice tests the limit and $\omega = 4/5$ together.
# The data do show that this correction is slow: with $\omega = 2$, the fit of $P_1$ has χ²/dof = <span title="too_fast">23.0/3</span> and is rejected.
#
# For four types, plain powers from $L = 16$ to 64 give $\nu$ = <span title="four_nu">0.7348(19)</span> and $D$ = <span title="four_dimension">1.8682(4)</span> at $T = 0$. These are far from the lattice's $2/3$ and $15/8$, although $\chi^2$ accepts both fits.
# A logarithmic correction changes so slowly that it passes for a different exponent. So this is no evidence either way, and [Four types and five](four_and_five.ipynb) makes a better test.
