"""Which kernel a population bears out, and whether the clusters of a CER run are real."""
