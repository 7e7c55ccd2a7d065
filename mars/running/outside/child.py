"""The process that calls an outside solver. Orders come pickled on standard input, and answers go back likewise."""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mars.instances import families
from mars.problem import Problem
from mars.running.outside.adapters import Adapter, adapt

Send = Callable[..., None]
_MOST_SPINS_A_CALL = 20_000_000


def _checked(answer: Any, n: int) -> np.ndarray:
    try:
        spins = np.array(answer, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        spins = None
    if spins is None or answer is None:
        raise ValueError(f"it returned a {type(answer).__name__}, not an array of spins")
    if spins.ndim != 2 or spins.shape[1] != n or not len(spins):
        raise ValueError(f"it returned shape {np.shape(answer)}, not {n} spins or rows of {n} spins")
    if (wrong := spins[np.abs(spins) != 1]).size:
        raise ValueError(f"it returned the value {wrong[0]:g}; spins must be +1 or -1")
    return spins.astype(np.int8)


def _warm_up(adapter: Adapter, like: Problem, parameters: dict[str, Any]) -> None:
    """One untimed call on a tiny problem, so that late imports and compiling stay out of the time."""
    with suppress(Exception):  # the timed call reports what is really wrong
        adapter.prepare(families.generate("torus4x4" if sparse.issparse(like.J) else "SK16"))
        adapter.sample(1, 0.01, 0, 1, parameters)


def _sample(adapter: Adapter, n: int, send: Send, runs: int, limit: Any, seed: int, threads: int, options: Any) -> None:
    seeds, spent, wanted = np.random.default_rng(seed), 0.0, adapter.fewest
    while runs > 0:
        began = time.perf_counter()
        answer = adapter.sample(
            min(wanted, runs), limit and limit - spent, int(seeds.integers(2**31)), threads, options
        )
        took = max(adapter.own_seconds or time.perf_counter() - began, 1e-9)
        spins = _checked(answer, n)[:runs]
        spent, runs = spent + took, runs - len(spins)
        send("runs", spins, spent, [(spent - took + time, above) for time, above in adapter.progress])
        # Each call aims at half of what is left, so that a poor estimate does not make it late and void its runs.
        fitting = (limit - spent if limit else 10.0) / (took / len(spins))
        if limit and (fitting < min(len(spins), adapter.fewest) or spent > 0.95 * limit):
            return
        wanted = int(np.clip(fitting / 2, adapter.fewest, max(adapter.fewest, _MOST_SPINS_A_CALL // n)))


def _serve(orders: "queue.SimpleQueue[Any]", send: Send) -> None:
    adapter = adapt(orders.get()[1], Path(sys.argv[1]))
    send("ready", adapter.length, adapter.threaded)
    warm, n = set(), 0
    while True:
        order, *details = orders.get()
        if order == "prepare":
            problem, parameters = details
            if (kind := sparse.issparse(problem.J)) not in warm:
                warm.add(kind)
                _warm_up(adapter, problem, parameters)
            send("warm")
            adapter.prepare(problem)
            n = problem.n
        else:
            _sample(adapter, n, send, *details)
        send("done")


def main() -> None:
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever the solver prints must not get among the answers
    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(source))
        finally:
            os._exit(0)  # the harness has gone

    def send(*message: Any) -> None:
        pickle.dump(message, sink)
        sink.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        _serve(orders, send)
    except BaseException as error:
        send("failed", " ".join(f"{type(error).__name__}: {error}".split())[:300])
    threading.Event().wait()


if __name__ == "__main__":
    main()
