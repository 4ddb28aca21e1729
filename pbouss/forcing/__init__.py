"""Making and absorbing waves, by relaxing the solution towards a target in layers of water."""
