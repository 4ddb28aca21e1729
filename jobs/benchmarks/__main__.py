"""python -m pbouss.jobs.benchmarks"""

from pathlib import Path

from pbouss.jobs.benchmarks.contest import Contest

contest = Contest(Path("results/benchmark"), 200)
ours = contest.pbouss("start", 2)["seconds_per_step"]
theirs = contest.dolfinx("start", 2, "cg")["seconds_per_step"]
print(f"pbouss {ours:.4f} s a step, DOLFINx {theirs:.4f}: {theirs / ours:.1f} times faster")
