"""The one launcher of notebooks, for `papermill --engine geostudy`, sweeps and the book's build.

Papermill loads this module in the middle of its own import, so papermill is imported only inside functions.
"""

import os
import sys
from collections.abc import Mapping
from typing import Any

from geostudy.notebook.prose import fill_prose

# Kernels that start side by side can pick the same port, and then one of them never answers.
_STARTS = 3


class Engine:
    """Papermill's usual engine, which also puts the recorded numbers into the notebook's text."""

    @staticmethod
    def execute_notebook(notebook: Any, kernel_name: str, prose: bool = True, **options: Any) -> Any:
        """Run the cells. Without `prose` the text keeps its placeholders, as the book needs them."""
        answered: list[bool] = []
        for start in range(1, _STARTS + 1):
            try:
                notebook = _usual().execute_notebook(
                    notebook, kernel_name, on_notebook_start=lambda **_: answered.append(True), **options
                )
                break
            except RuntimeError:
                if answered or start == _STARTS:  # a cell that may have run is never repeated
                    raise
        if prose:
            fill_prose(notebook)
        return notebook

    @staticmethod
    def nb_kernel_name(notebook: Any, name: str | None = None) -> Any:
        return _usual().nb_kernel_name(notebook, name)

    @staticmethod
    def nb_language(notebook: Any, language: str | None = None) -> Any:
        return _usual().nb_language(notebook, language)


def _usual() -> Any:
    from papermill.engines import NBClientEngine

    return NBClientEngine


def launch(
    notebook: Any, output: str | os.PathLike[str], parameters: Mapping[str, Any] | None = None, **options: Any
) -> Any:
    """Run a notebook, or its file, through `Engine` with this Python, whatever kernel it names."""
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from papermill.engines import papermill_engines

    class OwnKernel(AsyncKernelManager):
        """With no folders to search, `python3` is the ipykernel of this interpreter."""

        def __init__(self, **settings: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **settings)

    papermill_engines.register("geostudy", Engine)  # a checkout that is not installed has no entry point
    return papermill.execute_notebook(
        notebook,
        output,
        dict(parameters or {}),
        engine_name="geostudy",
        kernel_name="python3",
        kernel_manager_class=OwnKernel,
        request_save_on_cell_execute=False,
        progress_bar=False,
        **options,
    )


if __name__ == "__main__":  # the book's build gives each notebook a process
    launch(sys.argv[1], sys.argv[2], prose=False)
