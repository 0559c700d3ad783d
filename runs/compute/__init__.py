"""Getting pieces of work done: on which workers, in how much memory, and without losing any."""
