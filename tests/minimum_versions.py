"""Try the oldest versions that pyproject.toml allows. Run by ``make minimum-test``."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TESTS = [
    "campaigns/test_runner.py",
    "campaigns/test_archive.py",
    "analysis/test_statistics.py",
    "analysis/test_reweighting.py",
    "analysis/test_structure.py",
    "kernel/test_interface.py",
    "kernel/test_stream.py",
    "kernel/test_frames.py",
    "formats/test_trajectory.py",
    "formats/test_frame_checks.py",
    "book/test_manual.py",
    "test_front_door.py",  # Jupyter Book brings its nbclient and ipykernel
]


def oldest(requirements):
    return [requirement.replace(">=", "==") for requirement in requirements]


def main():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project, extras = settings["project"], settings["project"]["optional-dependencies"]
    wanted = settings["build-system"]["requires"] + project["dependencies"] + extras["dask"]
    wanted += extras["frames"] + extras["xarray"]
    wanted += [requirement for requirement in extras["book"] if ">=" in requirement]
    with tempfile.TemporaryDirectory() as scratch:
        # A copy, so that neither pip nor Numba writes into the checkout.
        source, environment = Path(scratch, "source"), Path(scratch, "environment")
        for folder in ("cpotts", "cpotts_study", "tests", "notebooks/data", "book"):
            shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pyc*"))
        for name in ("pyproject.toml", "README.md", "LICENSE", "cpotts_kernel.py"):
            shutil.copy(ROOT / name, source)
        venv.create(environment, with_pip=True)
        python = environment / ("Scripts" if os.name == "nt" else "bin") / "python"

        def run(*arguments):
            if status := subprocess.run([python, *arguments], cwd=source).returncode:
                sys.exit(status)

        install = "-m", "pip", "install", "--quiet", "--no-compile"
        print("Trying", *oldest(wanted), flush=True)
        run(*install, *oldest(wanted), "pytest", "hypothesis", "emcee")
        run(*install, "--no-deps", "--no-build-isolation", "--editable", ".")
        run("-m", "pip", "check")
        run("-c", "import distributed")  # its tests would skip otherwise
        run("-c", "from cpotts_study.site.figures import use_style; use_style()")
        run("-m", "pytest", "--quiet", "-rsf", *(f"tests/{name}" for name in TESTS))


if __name__ == "__main__":
    main()
