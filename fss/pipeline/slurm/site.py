"""What the cluster allows."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from fss.pipeline.slurm.commands import call


@dataclass(frozen=True)
class Site:
    """Of a partition's smallest node: `cores`, and `memory` [bytes]. The defaults stand for what is not known."""

    cores: int = 1
    memory: float = math.inf
    longest_minutes: float = math.inf
    largest_array: int = 1001
    nodes: float = math.inf

    @classmethod
    def ask(cls, partition: str | None) -> Site:
        """A partition that does not exist is left for sbatch to refuse."""
        limits = re.findall(r"(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", call("scontrol", "show", "config").stdout)
        largest_array = min(map(int, limits), default=cls.largest_array)
        listing = call("sinfo", "--noheader", "--exact", "--all", "--format=%P %c %Z %m %l %D").stdout
        rows = re.findall(r"^(\S+) (\d+) (\d+) (\d+) (\S+) (\d+)", listing, re.MULTILINE)
        kinds = [
            (int(cpus) // int(threads), int(memory) * 2.0**20, _minutes(limit), int(count))
            for name, cpus, threads, memory, limit, count in rows
            if (name.rstrip("*") in partition.split(",") if partition else name.endswith("*"))
        ]
        if not kinds:
            return cls(largest_array=largest_array)
        cores, memories, minutes, counts = zip(*kinds, strict=True)
        # 1 MB is SLURM's default, where the nodes' memory is not configured.
        memory = min(memories) if min(memories) > 2**20 else 0.0
        return cls(max(min(cores), 1), memory, min(minutes), largest_array, sum(counts))

    @property
    def grants_memory(self) -> bool:
        return self.memory > 0

    def holds(self, size: float) -> bool:
        return size <= self.memory or not self.grants_memory


def _minutes(limit: str) -> float:
    """From sinfo's [[days-]hours:]minutes:seconds."""
    found = re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit)
    return (int(found[1] or 0) * 24 + int(found[2] or 0)) * 60 + int(found[3]) if found else math.inf
