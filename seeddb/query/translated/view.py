"""Running stages on the frames of a job's genomes."""

from copy import copy

from seeddb.query.execution.frames import FrameJob
from seeddb.query.execution.run import Run
from seeddb.query.execution.views import ViewedRun
from seeddb.query.execution.worker import Worker


def in_frames(worker: Worker) -> Worker:
    """Return a copy of the worker whose genomes are the residues of their six frames."""
    view = copy(worker)
    view.job, view.genomes = FrameJob.of(worker.job), worker.frames
    return view


def frame_run(run: Run) -> Run:
    return ViewedRun.of(run, in_frames)
