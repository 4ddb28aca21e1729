"""Reading and drawing finished runs, or runs in progress. Needs neither MPI nor PETSc.

Each plotting function takes runs or their folders, and returns a Matplotlib figure.
"""

from pbouss.postproc.curves import plot_gauges, plot_invariants, plot_section
from pbouss.postproc.results import Results, Snapshot
from pbouss.postproc.surfaces import animate, plot_contours, plot_relief, plot_surface

__all__ = [
    "Results",
    "Snapshot",
    "animate",
    "plot_contours",
    "plot_gauges",
    "plot_invariants",
    "plot_relief",
    "plot_section",
    "plot_surface",
]
