"""Runs the commands of a JSON list in turn, and prints the CPU seconds and peak MB after each.

They share a process, so the first pays for starting up and the others show the work alone.
"""

import contextlib
import io
import json
import os
import resource
import sys
import time

if __name__ == "__main__":
    if child := os.fork():  # a program's peak starts from its parent's, and a fork's afresh
        sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    from spikeloom.tools.cli.main import app

    costs, start = [], 0.0
    for command in json.load(sys.stdin):
        with contextlib.redirect_stdout(io.StringIO()):
            app(command, standalone_mode=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        costs.append((time.process_time() - start, peak))
        start = time.process_time()
    print(json.dumps(costs))
