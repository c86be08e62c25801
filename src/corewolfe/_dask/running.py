"""Computing on whatever scheduler is current, so that the work can be called off."""

import contextvars
import math
import threading
import time
from concurrent.futures import CancelledError, Future
from contextlib import AbstractContextManager, nullcontext
from typing import Any

# Waiting in spells this short lets Ctrl-C through on every platform.
_POLL_SECONDS = 0.05


def current_client() -> Any:
    """The `distributed.Client` that `compute` would use, or None."""
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "cancel") else None


def compute(task: Any, seconds: float = math.inf) -> Any:
    """The value of a delayed task, or None if that takes longer than `seconds`.

    Then, and on Ctrl-C, tasks that have not begun are cancelled. Those that have run to their end.
    """
    deadline = time.monotonic() + seconds
    client = current_client()
    future = client.compute(task) if client else _LocalFuture(task)
    # A timeout on distributed's own `result` can race with the task's end.
    ended = threading.Event()
    try:
        future.add_done_callback(lambda _: ended.set())
        with _out_of_the_pool() if client else nullcontext():
            while not future.done():
                if (left := deadline - time.monotonic()) <= 0:
                    return None
                ended.wait(min(left, _POLL_SECONDS))
            return future.result()
    finally:
        if not future.done():
            future.cancel()


def _out_of_the_pool() -> AbstractContextManager[Any]:
    """A task that waits for other tasks gives up its worker's thread, or they might never run."""
    from distributed import worker_client
    from distributed.threadpoolexecutor import thread_state

    # This is set on a worker's threads, and cleared on one that has already left the pool.
    in_pool = getattr(thread_state, "proceed", False)
    waiting: AbstractContextManager[Any] = worker_client() if in_pool else nullcontext()
    return waiting


class _LocalFuture(Future[Any]):
    """A local scheduler blocks until it is done, so it gets a thread of its own."""

    def __init__(self, task: Any) -> None:
        super().__init__()
        self._called_off = threading.Event()
        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=(self._run, task), daemon=True).start()

    def _run(self, task: Any) -> None:
        from dask.callbacks import Callback

        callbacks = [*Callback.active, (None, None, self._before_task, None, None)]
        try:
            self.set_result(task.compute(callbacks=callbacks))
        except BaseException as error:
            self.set_exception(error)

    def _before_task(self, *_: object) -> None:
        if self._called_off.is_set():
            raise CancelledError

    def cancel(self) -> bool:
        self._called_off.set()
        return True
