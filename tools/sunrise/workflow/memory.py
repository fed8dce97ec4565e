"""The memory to ask for on a job's behalf."""

import math
import subprocess

from sunrise.installation import tool_path

_MARGIN = 1.2
_PROGRAM_MB = 500  # the program's own, and on a cluster that of the Snakemake that starts it


def memory_mb(stage: str, inputs: list[str], settings: str, threads: int, attempt: int) -> int:
    """From the tool's own estimate, doubled for each new attempt."""
    command = [tool_path(stage), *inputs, "--config", settings, "--threads", str(threads)]
    done = subprocess.run([*command, "--estimate"], capture_output=True, check=False)
    # If the input is bad, the job itself will say why, in its log.
    estimate = float(done.stdout) if done.returncode == 0 else 0
    return math.ceil((_MARGIN * estimate / 1e6 + _PROGRAM_MB) * 2.0 ** (attempt - 1))
