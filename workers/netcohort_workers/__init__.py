"""The numerics that netcohort's tasks run: arrays in, arrays out. Not a public interface."""
