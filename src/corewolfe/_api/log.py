"""The table that ``solve(verbose=True)`` prints."""

from corewolfe._base.result import Progress, Result, relative_gap

_ROW = "{:>7} {:>16} {:>16} {:>9} {:>8} {:>7} {:>8}"


class IterationLog:
    """Plain appended lines, which read the same in a terminal, a notebook and a log file."""

    def __init__(self, problem: object, method: object) -> None:
        self._unprinted: Progress | None = None
        self._print(f"{problem!r} by {method!r}")
        header = ("step", "objective", "bound", "rel. gap", "coreset", "active", "seconds")
        self._print(_ROW.format(*header))

    def step(self, progress: Progress) -> None:
        self._unprinted = progress
        # Steps 1 to 20, then every 10th to 200, and so on, keep a long run to a screenful.
        interval = 10 ** (len(str(max(1, (progress.iteration - 1) // 2))) - 1)
        if progress.iteration % interval == 0:
            self._flush()

    def finish(self, result: Result) -> None:
        self._flush()
        self._print(f"{result.status} at a gap of {result.gap:.2g}")

    def _flush(self) -> None:
        if p := self._unprinted:
            gap = relative_gap(p.objective, p.bound)
            numbers = f"{p.objective:.9g}", f"{p.bound:.9g}", f"{gap:.1e}"
            self._print(
                _ROW.format(p.iteration, *numbers, p.coreset_size, p.active, f"{p.seconds:.3f}")
            )
        self._unprinted = None

    @staticmethod
    def _print(line: str) -> None:
        print(line, flush=True)
