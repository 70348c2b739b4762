"""Hazardline's fits timed beside the peers', after checking that the answers agree.

Run: python benchmarks/fits.py PEERS_PYTHON [ROWS ...]
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

TIME_LIMIT = 60
AGREEMENT = 1e-3
"""The peers stop iterating at different points, so this is looser than the tests against R."""

QUICK_PEERS = ["surpyval", "survival"]
JOBS = {
    "cox": [*QUICK_PEERS, "lifelines", "scikit_survival"],
    "clustered": QUICK_PEERS,
    "start_stop": QUICK_PEERS,
    "schoenfeld": QUICK_PEERS,
    "power_law": [*QUICK_PEERS, "lifelines"],
    "study": QUICK_PEERS,
}


def measured(python, library, job, count):
    """None if no run finished within the time limit."""
    command = [python, Path(__file__).with_name("contenders.py"), library, job, str(count)]
    try:
        output = subprocess.run(command, stdout=subprocess.PIPE, timeout=TIME_LIMIT, check=True).stdout
    except subprocess.TimeoutExpired as stopped:
        output = stopped.stdout
    return json.loads(output.splitlines()[-1]) if output else None


def require_agreement(ours, theirs, what):
    # scikit-survival gives no standard errors, so only as many figures as the peer has are compared.
    if not np.allclose(theirs, ours[: len(theirs)], rtol=AGREEMENT, atol=AGREEMENT / 10):
        sys.exit(f"{what} disagrees.\nOurs:   {ours}\nTheirs: {theirs}")


def best_mixture(results):
    """The study with each step from the peer that is quickest at it."""

    def steps(peer):
        return [results[job][peer] and results[job][peer]["seconds"] for job in ("schoenfeld", "power_law")]

    finished = [peer for peer in QUICK_PEERS if results["study"][peer] and all(steps(peer))]
    quickest = np.min([steps(peer) for peer in QUICK_PEERS if all(steps(peer))], axis=0).sum()
    return min(
        (results["study"][p]["seconds"] - sum(steps(p)) + quickest for p in finished), default=TIME_LIMIT
    )


def shown(result):
    return f"{result['seconds']:.3g} s, {result['megabytes']:.0f} MB" if result else f"over {TIME_LIMIT} s"


def main(peers_python, counts):
    print("| Rows | Job | Hazardline | " + " | ".join(JOBS["cox"]) + " | Lead |")
    print("|---" * (len(JOBS["cox"]) + 4) + "|")
    for count in counts:
        results = {}
        for job, peers in JOBS.items():
            ours = measured(sys.executable, "hazardline", job, count)
            theirs = results[job] = {peer: measured(peers_python, peer, job, count) for peer in peers}
            for peer, result in theirs.items():
                if result:
                    require_agreement(ours["answer"], result["answer"], f"{peer} on {job} at {count} rows")
            quickest = min((result["seconds"] for result in theirs.values() if result), default=TIME_LIMIT)
            lead = (best_mixture(results) if job == "study" else quickest) / ours["seconds"]
            cells = [shown(theirs[peer]) if peer in theirs else "" for peer in JOBS["cox"]]
            print(f"| {count:,} | {job} | {shown(ours)} | {' | '.join(cells)} | {lead:.1f}× |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], [int(count) for count in sys.argv[2:]] or [1_000, 100_000, 1_000_000])
