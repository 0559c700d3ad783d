"""The job of a command that simulates, and carrying one out."""

import abc
import dataclasses
from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.commands.shared.calibrate import calibrate_plan
from runs.commands.shared.size import Workload, check_memory
from runs.commands.shared.studies import Study
from runs.compute.fingerprint import sample_network
from runs.compute.jobs import Job, Result, carry_out, carry_out_in, open_workers
from runs.compute.pieces import parse_shard
from runs.compute.workers import Workers
from runs.study.drawn import check_draws
from runs.study.plan import resolve
from runs.study.sources import Memory
from runs.study.storing import store_study, study_digest


class StudyJob(abc.ABC):
    """What all jobs on a study have in common. `runs.compute.jobs.Job` has the steps."""

    kind: str
    show = False
    closing = 0
    unused_sections: tuple[str, ...] = ("title", "report")
    """What the pieces do not depend on, besides the sections of other commands."""

    def __init__(self, study: Study) -> None:
        self.study, self.memory = study, Memory()
        self.plan, self.valuation, _ = resolve(study, self.memory)
        check_draws(self.plan, study.rounds if self.kind == "run" else None)

    def digests(self) -> tuple[str, str]:
        others = [name for name in self.study.command_sections() if name != self.kind]
        unused = [*self.unused_sections, *others]
        return study_digest(self.study, without=unused), study_digest(self.study)

    def depends_on(self) -> dict[str, Any]:
        networks = None if self.plan.population.own else sample_network()
        return {"networks": networks, "tables": dataclasses.replace(self.plan, origin="")}

    def store_inputs(self, folder: Path) -> None:
        store_study(self.study, folder)

    def check_resources(self, workers: Workers) -> None:
        check_memory(self.plan, local=workers.client is None)

    @abc.abstractmethod
    def workload(self) -> Workload:
        """The size of the work, for an estimate of its time and memory."""

    def _calibrations(self) -> int:
        return sum(bool(scenario.re) for scenario in self.plan.scenarios)

    def prepare(self, workers: Workers) -> Any:
        return calibrate_plan(self.plan, workers, show=self.show)


def execute(
    job: Job[Result],
    *,
    out: str | Path | None,
    jobs: int | None,
    cluster: Any,
    overwrite: bool,
    show: bool,
    shard: str | None = None,
) -> Any:
    """Carry out any job on these workers. A shard, such as "3/40", gives no result."""
    part = None if shard is None else parse_shard(shard)
    if part and out is None:
        raise InputError("A shard needs a folder to write to. Give `out`.")
    with open_workers(jobs, cluster) as workers:
        if out is None:
            return carry_out(job, workers, show=show)
        return carry_out_in(Path(out), job, workers, shard=part, overwrite=overwrite, show=show)
