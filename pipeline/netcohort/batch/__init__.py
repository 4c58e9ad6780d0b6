"""Reanalysis: several runs from one file, repeated when their input or settings change."""
