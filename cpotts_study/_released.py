"""The released modules of this package, and the modules that now have their names."""

from cpotts._released import redirect

#: The modules of the released package ``chapters``, by the package that now holds them.
_CHAPTERS = {
    "mixtures": "cores ising_tension liquid_vapour percolation_line shoulders slits",
    "paper": "dissociation_survey invasions paper_procedure paper_runs",
    "reproduce": "reproduction",
    "scaling": "coexisting critical_densities critical_points cubes five_types flow interfaces "
    "lattice phase_diagram repeats searches tricritical",
    "site": "explorer figures kernel_drawing phase_pictures print_layout sync tables",
}
_HOMES = {
    name: f"cpotts_study.{package}.{name}"
    for package, names in _CHAPTERS.items()
    for name in names.split()
}
_BEFORE_CHAPTERS = (
    "critical_points dissociation_survey explorer figures paper_procedure paper_runs sync tables"
)
_TABLE = {name: _HOMES[name] for name in _BEFORE_CHAPTERS.split()}
_TABLE |= {f"chapters.{name}": home for name, home in _HOMES.items()} | {
    "__main__": ".__main__",
    "archive": ".campaigns.archive .campaigns._folder .campaigns.selection .analysis.results "
    ".formats.files",
    "balance": ".analysis.balance",
    "campaign": ".campaigns.campaign .runs.spec",
    "chapters": " ".join(f"cpotts_study.{package}" for package in _CHAPTERS),
    "chapters.book_data": "cpotts_study.book_data",
    "chapters.drawing": ".pictures.drawing",
    "chapters.fitting": ".analysis.fitting",
    "cli": ".cli",
    "commands": ".commands",
    "confinement": ".analysis.confinement",
    "drawing": ".pictures.drawing",
    "exact": ".analysis.exact",
    "files": ".formats.files",
    "hints": ".formats.hints",
    "joint": ".runs._joint",
    "locate": ".transitions .transitions.search",
    "locate.boxes": ".transitions.boxes .analysis.balance",
    "locate.drift": ".transitions.drift",
    "locate.order": ".transitions.order .analysis.exact",
    "locate.picture": ".pictures.transition .transitions.transition",
    "locate.plan": ".transitions.plan",
    "locate.request": ".transitions.request .campaigns.campaign",
    "locate.scouting": ".transitions.scouting",
    "locate.search": ".transitions.search",
    "locate.survey": ".transitions.survey .transitions",
    "locate.transition": ".transitions.transition .transitions.drift",
    "mean_field": ".analysis.mean_field",
    "plotting": ".pictures.campaign .pictures.saving .pictures.style .runs.spec",
    "potentials": ".formats.potentials",
    "pressure": ".analysis.pressure .campaigns.archive",
    "results": ".analysis.results .campaigns._pieces .runs._keeping .analysis.statistics "
    ".runs.spec .analysis",
    "reweighting": ".analysis.reweighting",
    "runner": ".campaigns.runner",
    "selection": ".campaigns.selection",
    "statistics": ".analysis.statistics",
    "structure": ".analysis.structure .formats.trajectory",
    "summary": ".campaigns.summary .runs.spec",
    "trajectory": ".formats.trajectory",
    "verification": ".campaigns.verification",
    "weight_table": ".runs.weight_table",
    "weights": ".analysis.weights",
    "workers": ".campaigns.workers",
}
redirect("cpotts_study", _TABLE)
