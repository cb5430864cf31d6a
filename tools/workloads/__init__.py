"""The typical job of each core, which `compare` runs on its gates.

A workload is a function of a Chip, the core's config and the Inputs. It loads weights or a program,
calls `measure`, drives the job, holds the outputs to the model with `expect`, and gives a Job.
"""

from ._cable import Cable
from ._inputs import Inputs
from ._job import Chip, Job, expect

__all__ = [
    "Cable",
    "Chip",
    "Inputs",
    "Job",
    "expect",
]
