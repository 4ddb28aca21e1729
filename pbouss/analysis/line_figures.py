"""The summary's figures for sections and profiles, as text for the log."""

from collections.abc import Iterator, Mapping
from typing import Any


def described(summary: Mapping[str, Any]) -> Iterator[str]:
    for name, section in analysed(summary, "sections").items():
        text = (
            f"section {name}: a mean discharge of {section['mean_discharge']:.3g} ± "
            f"{section['sampling_error']:.2g} for a unit length"
        )
        if has_overtopping(section):
            text += f", in {section['waves']} wave(s) of up to {section['largest_volume']:.3g}"
        yield text
    for name, profile in analysed(summary, "profiles").items():
        runup = "no wave ran up and down"
        if profile["waves"]:
            runup = f"a 2% run-up of {profile['runup_2_percent']:.3g}, of {profile['waves']} waves"
        yield (
            f"profile {name}: {runup}; the highest is {highest_runup(profile)}, and the "
            f"set-up {profile['setup']:.3g}"
        )


def highest_runup(profile: Mapping[str, Any]) -> str:
    height = f"{profile['highest_runup']:.3g}"
    return f"over {height} (it passed the top)" if profile["reached_top"] else height


def analysed(summary: Mapping[str, Any], table: str) -> dict[str, Any]:
    """The lines that have statistics. None does before `maps.start`."""
    return {name: line for name, line in summary.get(table, {}).items() if "window" in line}


def has_overtopping(section: Mapping[str, Any]) -> bool:
    """Whether its waves are worth showing. In the sea, water flows to and fro all the time."""
    return bool(section["is_on_land"] and section["waves"])


def warnings(summary: Mapping[str, Any]) -> list[str]:
    lines = [*analysed(summary, "sections").values(), *analysed(summary, "profiles").values()]
    return [text for line in lines for text in line["warnings"]]
