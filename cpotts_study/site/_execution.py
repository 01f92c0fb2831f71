"""A Sphinx extension that executes the notebooks side by side, while Sphinx reads other pages.

MyST-NB alone would execute them one after another. Nothing is kept from one build to the next.
"""

import os
import threading
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path
from typing import Any

import nbclient
import nbformat
from jupyter_client import KernelManager
from nbformat import NotebookNode
from sphinx.errors import SphinxError

from cpotts.formats._system import cores
from cpotts_study.site.prose import STRICT

_MOST_AT_ONCE = 4  # as in make test, to spare the memory
_FRESH_START = """
import os, matplotlib
os.chdir({folder!r})
matplotlib.rc_file_defaults()
%reset -f
"""


class NotebookError(SphinxError):
    category = "A notebook failed"


def execute(
    notebook: NotebookNode,
    folder: Path,
    timeout: int | None = None,
    strict: bool = True,
    kernel: KernelManager | None = None,
) -> None:
    """Run all cells in a folder. Unless ``strict``, a false claim only prints, as for a reader.

    A given kernel is left running.
    """
    # The chapters leave no file open, and an orderly exit would take a second.
    client = nbclient.NotebookClient(
        notebook, kernel, timeout=timeout, record_timing=False, shutdown_kernel="immediate"
    )
    try:
        client.execute(cwd=str(folder), env=os.environ | {STRICT: "1" if strict else ""})
    finally:
        if client.kc:
            client.kc.stop_channels()


class _Notebooks:
    """Each thread keeps its Jupyter kernel, and so its imports and its analyses of the archives."""

    def __init__(self) -> None:
        # After Ctrl-C, Python would wait for a ThreadPoolExecutor to do all that are left.
        self.pool = ThreadPool(min(cores(), _MOST_AT_ONCE))
        self.begun: dict[str, AsyncResult[str]] = {}
        self.kernels: dict[int, KernelManager] = {}

    def _executed(self, path: Path, timeout: int) -> str:
        notebook = nbformat.read(path, nbformat.NO_CONVERT)
        settings = notebook.metadata.setdefault("mystnb", NotebookNode())
        if settings.get("execution_mode") != "off":
            new = KernelManager(client_class="jupyter_client.AsyncKernelClient")
            kernel = self.kernels.setdefault(threading.get_ident(), new)
            start = nbformat.v4.new_code_cell(_FRESH_START.format(folder=str(path.parent)))
            notebook.cells.insert(0, start)
            execute(notebook, path.parent, timeout, kernel=kernel)
            del notebook.cells[0]
        settings["execution_mode"] = "off"  # not a second time
        return nbformat.writes(notebook)

    def begin(self, app: Any, environment: Any, pages: list[str]) -> None:
        for page in pages if app.config.nb_execution_mode == "force" else ():
            if (path := Path(environment.doc2path(page))).suffix == ".ipynb":
                arguments = path, app.config.nb_execution_timeout
                self.begun[page] = self.pool.apply_async(self._executed, arguments)
        pages.sort(key=lambda page: page in self.begun)

    def insert(self, _app: Any, page: str, source: list[str]) -> None:
        if page in self.begun:
            try:
                source[0] = self.begun.pop(page).get()
            except Exception as error:
                raise NotebookError(f"{page}: {error}") from None

    def end(self, *_: Any) -> None:
        self.pool.terminate()
        self.pool.join()
        for kernel in self.kernels.values():
            if kernel.has_kernel:
                kernel.shutdown_kernel(now=True)


def setup(app: Any) -> dict[str, bool]:
    notebooks = _Notebooks()
    app.connect("env-before-read-docs", notebooks.begin)
    app.connect("source-read", notebooks.insert)
    app.connect("build-finished", notebooks.end)
    return {"parallel_read_safe": False}  # a forked reader would wait for threads that it lacks
