"""What it takes to resolve a wave."""

FEWEST_CELLS = {1: 15.0, 2: 4.0, 3: 2.5}  # a wavelength, by degree
