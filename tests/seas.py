"""The wave makers of a case, and the figures of a spectrum that has been read."""

import numpy as np

from pbouss import load_case
from pbouss.runner.simulation import Simulation
from pbouss.system.libraries import MPI


def makers(case, settings):
    return Simulation(load_case(case, settings), MPI.COMM_SELF).model.forcing.makers


def first_moment(spectrum, row=slice(None)):
    shares = spectrum.shares / np.maximum(spectrum.shares.sum(axis=1, keepdims=True), 1e-300)
    energies = ((spectrum.density * np.diff(spectrum.edges))[:, None] * shares)[row]
    return (energies * np.exp(1j * np.radians(spectrum.bearings))).sum() / energies.sum()


def mean_bearing(spectrum, row=slice(None)):
    return np.degrees(np.angle(first_moment(spectrum, row))) % 360


def circular_spread(spectrum):
    """The spread of Kuik and others (1988), which SWAN and buoys report."""
    return np.degrees(np.sqrt(2 - 2 * abs(first_moment(spectrum))))


def peak_period(spectrum):
    return 1 / spectrum.frequencies[spectrum.density.argmax()]


def turn(first, second):
    """The angle between two bearings."""
    return abs((first - second + 180) % 360 - 180)
