"""How long work reports its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float], None]
"""Called with what is being done and the finished fraction, 0 to 1. Raising from it abandons the work."""


def silent(stage: str, fraction: float) -> None:
    """Report nothing."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The reporter for a sub-task that takes the whole from `start` to `end`."""
    return lambda stage, fraction: progress(stage, start + (end - start) * min(max(fraction, 0.0), 1.0))


@contextmanager
def terminal_bar() -> Iterator[Progress]:
    """A bar on standard error. It appears after half a second, and only on a terminal."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, delay=0.5, disable=None, leave=False, bar_format=layout, miniters=0) as bar:

        def report(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(max(min(fraction, 1.0) - bar.n, 0.0))

        yield report
