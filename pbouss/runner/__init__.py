"""One run: building the chain, the time loop, when to stop, the checkpoint and the summary."""
