"""The Python interface. Its public names are exported by the `netcohort` package."""
