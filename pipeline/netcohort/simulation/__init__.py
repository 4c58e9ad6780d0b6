"""Generated populations as files that a run can read."""
