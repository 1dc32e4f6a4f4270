"""Work that a worker does: leased jobs, the outbox, long computations and kept uploads."""
