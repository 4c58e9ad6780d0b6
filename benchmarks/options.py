"""The command line that the benchmarks of speed and scale share."""

import argparse
from collections.abc import Collection


def chosen_parts(description: str | None, parts: Collection[str]) -> list[str]:
    return _parse(argparse.ArgumentParser(description=description), parts).parts


def parts_and_kernels(description: str | None, parts: Collection[str]) -> tuple[list[str], list[str]]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--kernel", nargs="+", default=["cer"], choices=["cer", "correlated", "auto"])
    options = _parse(parser, parts)
    return options.parts, options.kernel


def _parse(parser: argparse.ArgumentParser, parts: Collection[str]) -> argparse.Namespace:
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    options.parts = options.parts or list(parts)
    return options
