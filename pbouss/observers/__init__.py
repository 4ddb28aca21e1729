"""What watches the time loop: gauges, snapshots, statistics and progress."""
