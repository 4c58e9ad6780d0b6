"""A module for each file format, with `read(path, data, alone) -> Reading`. `..catalogue` lists them."""
