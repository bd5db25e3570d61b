"""How much longer a student's steps take in a large class than in a small one.

A shared machine's speed drifts by more than that from minute to minute, so the two classes take turns. Each has a
process and a database of its own.
"""

from itertools import islice
from multiprocessing import get_context
from multiprocessing.connection import Connection

from benchmarks.scratch import scratch_install

_TURNS, _STUDENTS_A_TURN = 20, 10


def side_by_side(small: int, large: int, *, self_paced: bool = False) -> dict[str, tuple[float, float]]:
    """Each step's median in ms, in the small class and in the large. Self-paced sizes count those who have finished."""
    context, pipes, processes = get_context("spawn"), [], []
    try:
        for size in (small, large):
            ours, theirs = context.Pipe()
            pipes.append(ours)
            processes.append(context.Process(target=_play, args=(size, self_paced, theirs)))
            processes[-1].start()
            theirs.close()
            ours.recv()
        for pipe in pipes * _TURNS:
            pipe.send("go on")
            pipe.recv()
        few, many = (pipe.recv() for pipe in pipes)
    finally:
        # A process that finds its pipe closed ends, and drops its database.
        for pipe in pipes:
            pipe.close()
        for process in processes:
            process.join()
    return {step: (few[step], many[step]) for step in few}


def _play(size: int, is_self_paced: bool, pipe: Connection) -> None:
    with scratch_install():
        from benchmarks import self_paced, steps

        watch = steps.Stopwatch()
        if is_self_paced:
            students = self_paced.arrivals(watch, self_paced.with_history(size))
        else:
            students = steps.arrivals(watch, steps.half_reviewed(size))
        pipe.send("ready")
        for _ in range(_TURNS):
            pipe.recv()
            pipe.send(len(list(islice(students, _STUDENTS_A_TURN))))
        pipe.send({step: figure.ms for step, figure in watch.figures().items()})
        # Dropping the database now would disturb the other's last turn.
        pipe.poll(None)
