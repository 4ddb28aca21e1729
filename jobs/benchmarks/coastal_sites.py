"""The coastal form's speed on real coasts: Okushiri's graded mesh, and Kahului on two hosts."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from pbouss.jobs.benchmarks.coastal_steps import (
    TO_THE_END,
    Measures,
    fresh_case,
    measures_in,
    steps_command,
    timed_steps,
)
from pbouss.jobs.benchmarks.turns import in_turns, median_ratio, ratio, verdict
from pbouss.jobs.benchmarks.versions import Settings, lab
from pbouss.jobs.two_hosts import two_hosts
from pbouss.jobs.validation.kahului_shore import LARGEST_IMBALANCE, STORM, WALLED
from pbouss.jobs.validation.okushiri import okushiri_case
from pbouss.system.markdown import markdown

OVER_NEEDED = 2  # the most node steps, over those that the nodes' own limits need
ON_TWO_HOSTS, MOST_EXCHANGES = 1.7, 3
KAHULUI: dict[str, tuple[Path, Settings]] = {
    "Coastal": (STORM, {}),
    "Coastal, without dispersion": (STORM, {"model.dispersion": False}),
    "Variational, between walls": (WALLED, {}),
}


def okushiri(folder: Path, settings: Settings | None = None) -> Iterator[str]:
    """One whole run on 2 ranks. `settings` change the case."""
    case = okushiri_case(lab("okushiri_1993"), folder)
    run = timed_steps(fresh_case(folder, "okushiri", case, settings or {}), 2, 0, TO_THE_END)
    needed = run["node_steps_needed"]
    counts = {
        "Each wet node at its own limit": needed,
        "As run, with the dry nodes that are awake": run["node_steps"],
        "Each wet node at the least of their limits": run["node_steps_of_one_level"],
    }
    rows = [[name, f"{count:.3g}", f"{count / needed:.2f}"] for name, count in counts.items()]
    yield markdown(["", "Node steps", "Over the first"], rows)
    stepping, output = (run["steps"] * run[key] for key in ("seconds_per_step", "output_per_step"))
    imbalance = abs(run["water_balance"]["error"])
    yield (
        f"{run['nodes']:,} nodes reach t = {run['simulated']:g} s in {run['steps']:,} steps, which "
        f"the finest level halves {run['halvings']} times. On 2 ranks the steps take "
        f"{stepping:.1f} s, and the maps {output:.1f} s. The water's balance is out by "
        f"{imbalance:.1e} of its volume."
    )
    yield verdict(
        f"at most {OVER_NEEDED} times the node steps needed",
        run["node_steps"] <= OVER_NEEDED * needed,
    )
    yield verdict(f"mass kept to {LARGEST_IMBALANCE:.0e}", imbalance < LARGEST_IMBALANCE)


def kahului(
    folder: Path,
    settings: Settings | None = None,
    warm_up: int = 60,
    steps: int = 60,
    rounds: int = 3,
) -> Iterator[str]:
    """`settings` change every case. The runs on the test hosts reuse the first run's mesh."""
    shared = {
        "model.depth.file": lab("real_harbours") / "kahului_sample_1s.tt2",
        **(settings or {}),
    }
    cases = {
        name: fresh_case(folder, f"kahului-{number}", case, {**shared, **own})
        for number, (name, (case, own)) in enumerate(KAHULUI.items())
    }
    runs = {name: timed_steps(case, 2, warm_up, steps) for name, case in cases.items()}
    header = ["On 2 ranks of one host", "Nodes", "Step, s", "ms a step", "Iterations a solve"]
    header += ["Exchanges a stage, mean and most", "Minutes for an hour of storm"]
    yield markdown(header, [[name, *_costs(run)] for name, run in runs.items()])
    yield (
        f"These are {steps} steps after the first {warm_up}, with their gauges. The sea has not "
        "yet filled the harbour, and no maps are made yet, so a whole storm is slower. A stage's "
        "exchanges of ghosts are all those up to the next stage, outside its solve."
    )

    with two_hosts() as cluster:

        def seconds(hosts: int) -> float:
            said = cluster.on_each(hosts, *steps_command(cases["Coastal"], warm_up, steps))
            return measures_in(said)["seconds_per_step"]

        one, two = in_turns(rounds, partial(seconds, 1), partial(seconds, 2))
    row = ["Coastal", *(f"{1e3 * median(each):.1f}" for each in (one, two)), ratio(one, two)]
    yield markdown(["ms a step", "1 rank", "2 hosts", "Speed-up"], [row])
    yield verdict(f"a speed-up of {ON_TWO_HOSTS}", median_ratio(one, two) >= ON_TWO_HOSTS)
    yield verdict(
        f"at most {MOST_EXCHANGES} exchanges in any stage of that case",
        runs["Coastal"]["most_exchanges"] <= MOST_EXCHANGES,
    )


def _costs(run: Measures) -> list[str]:
    step, seconds = (
        run["simulated"] / run["steps"],
        run["seconds_per_step"] + run["output_per_step"],
    )
    is_counted = "most_exchanges" in run
    return [
        f"{run['nodes']:,}",
        f"{step:.3g}",
        f"{1e3 * seconds:.1f}",
        f"{run['iterations']:.1f}",
        f"{run['mean_exchanges']:.2f} and {run['most_exchanges']:g}" if is_counted else "",
        f"{60 * seconds / step:.1f}",
    ]
