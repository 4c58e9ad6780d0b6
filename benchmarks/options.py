"""The command line that the benchmarks of speed and scale share."""

import argparse
from collections.abc import Collection


def parts_and_kernels(description: str | None, parts: Collection[str]) -> tuple[list[str], list[str]]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--kernel", nargs="+", default=["cer"], choices=["cer", "correlated", "auto"])
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    return options.parts or list(parts), options.kernel
