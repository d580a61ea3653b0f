"""Running stages on the frames of a job's genomes."""

from copy import copy

from seeddb.search.frames import FrameJob
from seeddb.search.run import Run
from seeddb.search.views import ViewedRun
from seeddb.search.worker import Worker


def in_frames(worker: Worker) -> Worker:
    """The same worker, with residues for genomes."""
    view = copy(worker)
    view.job, view.genomes = FrameJob.of(worker.job), worker.frames
    return view


def frame_run(run: Run) -> Run:
    return ViewedRun.of(run, in_frames)
