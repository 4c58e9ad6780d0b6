"""The mixture's component distributions, one to a folder."""
