"""pbouss doctor"""

import click


@click.command()
def doctor() -> int:
    """Report MPI, PETSc, HDF5 and gmsh, and say how to mend what is wrong."""
    from pbouss.system.doctor import report

    return report()
