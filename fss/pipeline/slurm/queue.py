"""A submission's jobs in the queue: handing them in, asking for them, and waiting."""

from __future__ import annotations

import json
import re
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from fss.errors import RunError
from fss.pipeline.folder import RunFolder
from fss.pipeline.slurm.commands import call
from fss.pipeline.slurm.scripts import Script

_FAILED = {"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}
# Well within the five minutes for which SLURM remembers a job that has ended [s].
_LONGEST_PAUSE = 30.0
# A busy controller drops a request now and then.
_TRIES = 5
_FAILURES_SHOWN, _LOG_LINES = 3, 8


@dataclass(frozen=True)
class Ticket:
    """SLURM reuses ids, so a job is known by its name as well."""

    stage: str
    id: str
    name: str


@dataclass(frozen=True)
class Entry:
    """A job, or one task of an array, in SLURM's words."""

    stage: str
    id: str
    state: str
    reason: str

    @property
    def has_failed(self) -> bool:
        return self.state in _FAILED

    @property
    def is_active(self) -> bool:
        return not self.has_failed and self.state != "COMPLETED"

    def __str__(self) -> str:
        return f"{self.stage} job {self.id}: {self.state}" + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class Submission:
    """`path` holds its scripts and logs."""

    path: Path
    tickets: list[Ticket]

    @classmethod
    def latest(cls, folder: RunFolder) -> Submission | None:
        try:
            record = json.loads(_record(folder).read_bytes())
            return cls(folder.path / "slurm" / record["folder"], [Ticket(**one) for one in record["jobs"]])
        except (OSError, ValueError, KeyError, TypeError):
            return None

    @classmethod
    def hand_in(cls, scripts: list[Script], path: Path, folder: RunFolder) -> Submission:
        """Each job waits for the one before. All are submitted, or none."""
        tickets: list[Ticket] = []
        try:
            for script in scripts:
                answer = call(*sbatch_command(script, tickets[-1].id if tickets else None), folder=path)
                sys.stderr.write(answer.stderr)
                if not (found := re.search(r"^(\d+)(;.*)?$", answer.stdout, re.MULTILINE)):
                    raise RunError(f"sbatch gave no job id for {script.file_name}: {answer.stdout.strip()}")
                tickets.append(Ticket(script.stage, found[1], script.job_name))
            folder.write_text(_record(folder), json.dumps({"folder": path.name, "jobs": list(map(asdict, tickets))}))
        except BaseException:
            if tickets:
                with suppress(RunError):
                    call("scancel", *(ticket.id for ticket in tickets))
            raise
        return cls(path, tickets)

    def entries(self) -> list[Entry]:
        """Those that SLURM still remembers."""
        names = ",".join(ticket.name for ticket in self.tickets)
        options = ("--noheader", "--all", "--array", "--states=all", f"--name={names}", "--format=%F|%i|%T|%r")
        rows = re.findall(r"^(\d+)\|(\S+?)\|(\w+)\|(.*)$", call("squeue", *options).stdout, re.MULTILINE)
        return [
            Entry(ticket.stage, task, state, "" if reason == "None" else reason)
            for ticket in self.tickets
            for job, task, state, reason in sorted(rows, key=lambda row: (len(row[1]), row[1]))
            if job == ticket.id
        ]

    def wait(self) -> list[Entry]:
        """Until all have ended. Gives those that failed."""
        began, unanswered, told = time.monotonic(), 0, ""
        seen: dict[str, Entry] = {}
        while True:
            try:
                entries, unanswered = self.entries(), 0
            except RunError as fault:
                if (unanswered := unanswered + 1) == _TRIES:
                    raise RunError(f"{fault}\nThe jobs go on; follow them with fss status.") from None
            else:
                seen |= {entry.id: entry for entry in entries}
                if not (active := [entry for entry in entries if entry.is_active]):
                    return [entry for entry in seen.values() if entry.has_failed]
                if (line := f"{active[0].stage}: {tally([e for e in entries if e.stage == active[0].stage])}") != told:
                    print(told := line, file=sys.stderr, flush=True)
            time.sleep(min(0.5 + (time.monotonic() - began) / 20, _LONGEST_PAUSE))

    def explain(self, failures: list[Entry]) -> str:
        """The first few of each stage, with the ends of their logs."""
        lines = []
        for ticket in self.tickets:
            own = [entry for entry in failures if entry.stage == ticket.stage]
            for entry in own[:_FAILURES_SHOWN]:
                lines.append(str(entry))
                with suppress(OSError):
                    log = (self.path / f"{entry.stage}-{entry.id}.log").read_text(errors="replace").splitlines()
                    # The launcher's own lines come last, and would push out the cause.
                    cause = next((index for index, line in enumerate(log) if line.startswith("error: ")), -_LOG_LINES)
                    lines += [f"    {line}" for line in log[cause:][:_LOG_LINES]]
            if own[_FAILURES_SHOWN:]:
                lines.append(f"and {len(own) - _FAILURES_SHOWN} more {ticket.stage} tasks")
        return "\n".join(lines)


def sbatch_command(script: Script, after: str | None) -> list[str]:
    """A job whose forerunner fails would otherwise stay in the queue for ever."""
    dependency = [f"--dependency=afterok:{after}", "--kill-on-invalid-dep=yes"] if after else []
    return ["sbatch", "--parsable", *script.options, f"--job-name={script.job_name}", *dependency, script.file_name]


def tally(entries: list[Entry]) -> str:
    states = [entry.state + (f" ({entry.reason})" if entry.reason else "") for entry in entries]
    return ", ".join(f"{states.count(state)} {state}" for state in dict.fromkeys(states))


def _record(folder: RunFolder) -> Path:
    return folder.state / "submission.json"
