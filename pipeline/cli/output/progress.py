"""Shows how far work has come: a bar on a terminal, a plain line now and then in a log."""

import sys
import time
from datetime import timedelta
from typing import Any

from pipeline.run.progress import Progress

_LINE_SECONDS = 5.0


class ProgressDisplay:
    def __init__(self, unit: str = "runs") -> None:
        self._unit = unit
        self._started: float | None = None
        self._line, self._line_at = "", 0.0
        self._bar: Any = None

    def __enter__(self) -> "ProgressDisplay":
        return self

    def __exit__(self, *details: object) -> None:
        if self._bar:
            self._bar.stop()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        spent = progress.ended + progress.under_way
        done = spent - progress.head_start
        if self._started is None or not spent:  # compiling says nothing of the pace
            self._started = now
        text = f"{progress.ended}/{progress.runs} {self._unit}"
        text += f", {progress.calls:,} call{'s' * (progress.calls > 1)}" if progress.calls else ""
        text += "" if progress.best is None else f", best {progress.best:.6g}"
        if progress.waiting:
            text += ", waiting for another command that is running the rest"
        elif done > 1e-12 and spent < progress.runs:
            left = (now - self._started) * (progress.runs - spent) / done
            text += f", {timedelta(seconds=round(left))} left"
        if sys.stderr.isatty():
            self._draw(text, spent / progress.runs)
        elif text != self._line and (now >= self._line_at or progress.ended == progress.runs):
            print(text, file=sys.stderr, flush=True)
            self._line = text
            self._line_at = now + max(_LINE_SECONDS, (now - self._started) / 20)

    def _draw(self, text: str, share: float) -> None:
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                progress.SpinnerColumn(),
                progress.BarColumn(),
                progress.TextColumn("{task.description}", markup=False),
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(text, total=1.0)
            self._bar.start()
        self._bar.update(self._task, description=text, completed=share)
