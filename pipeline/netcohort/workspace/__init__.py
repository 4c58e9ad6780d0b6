"""Who may write to an output folder: the lock, claims, checkpoints, and replacing a result."""
