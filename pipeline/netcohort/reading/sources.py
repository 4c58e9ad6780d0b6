"""Finding the files that `data.networks` means, and naming networks after them."""

import glob
import os
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path, PurePath

from netcohort.config.loading import is_url
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.names import clean_name, natural_key

_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_DATA_EXTENSIONS = re.compile(
    r"(\.(csv|tsv|ssv|txt|tab|dat|edges?|edgelist|el|ncol|1d|graphmlz?|xml"
    r"|mtx|np[yz]|mat|rds|rdata|rda|xls[xm]|zarr))+$",
    re.IGNORECASE,
)
_NEVER_NETWORKS = re.compile(
    r"""
    ^\. | ^~\$ | ~$ | ^\#.*\#$ | ^(thumbs\.db | desktop\.ini | run\.zarr)$
    | ^read_?me | ^(licen[cs]e | changes | changelog | citation | notes | makefile | \w+sums)(\.txt | \.cff)?$
    | ^(nodes | labels | participants | scans | clusters)\.(csv | tsv | txt | xlsx)$
    | \.(md | rst | json | ya?ml | toml | html? | pdf | docx? | png | jpe?g | svg | log | bak | part | tmp
         | py | r | m | sh | ipynb | nii | zip | tar | tgz)(\.gz)?$
    """,
    re.IGNORECASE | re.VERBOSE,
)


def extension(path: str) -> str:
    """A file's last extension, compression aside, in lower case."""
    return os.path.splitext(_COMPRESSED.sub("", path))[1].lower()


def file_stem(file_name: str) -> str:
    """A file's name less its extensions. Other dots stay: `sub.01.csv` is `sub.01`."""
    name = _COMPRESSED.sub("", file_name)
    stem = _DATA_EXTENSIONS.sub("", name)
    return clean_name((stem if stem != name else re.sub(r"\.[A-Za-z]+$", "", name)) or name)


def is_zarr(path: str) -> bool:
    return any(os.path.exists(os.path.join(path, name)) for name in ("zarr.json", ".zarray", ".zgroup"))


def local_path(path: str, key: str) -> str:
    if is_url(path):
        raise InputError(f"{key}: input is read from local files, not from URLs; download it, or mount it")
    return path


def find_files(pattern: str, key: str, excluded: Collection[str] = ()) -> dict[str, str]:
    """Each file's path and its network's name. `excluded` are files and folders that have other roles."""
    if os.path.isfile(local_path(pattern, key)) or is_zarr(pattern):
        return {pattern: file_stem(os.path.basename(pattern))}
    root, rest = _split_glob(pattern)
    prefixes = tuple(path + os.sep for path in excluded if not (root + os.sep).startswith(path + os.sep))

    def matching(wildcards: str) -> list[str]:
        found: dict[str, None] = {}
        for path in _matches(root, wildcards):
            if path not in excluded and not path.startswith(prefixes):
                found[path] = None
                if len(found) > limits.MAX_NETWORKS:
                    limits.check_networks(len(found), pattern)
        return sorted(found, key=natural_key)

    if not rest and not os.access(root, os.R_OK | os.X_OK):
        raise InputError(f"{key}: {pattern} cannot be listed; check its permissions")
    paths = matching(rest) if rest else matching("*") or matching("**/*")
    if not paths:
        if rest and not glob.has_magic(rest):
            in_config = key.startswith(("data.", "model."))
            remedy = "relative paths start at the config file's folder" if in_config else "check the path"
            raise InputError(f"{key}: {pattern} does not exist; {remedy}")
        raise InputError(
            f"{key}: no network files {'match' if rest else 'are in'} {pattern}; "
            "give a folder, one file, or a glob such as data/**/*.csv"
        )
    return _names(paths, root)


def unread_subfolders(pattern: str, files: Collection[str]) -> list[str]:
    """A warning if a folder's own files were read and a subfolder has more of their kind."""
    if not os.path.isdir(pattern) or any(os.path.dirname(path) != pattern for path in files):
        return []
    kinds = {extension(path) for path in files}
    if more := next((path for path in _matches(pattern, "*/*") if extension(path) in kinds), None):
        return [f"files in subfolders, such as {more}, were not read; a glob such as **/* takes them too"]
    return []


def _split_glob(pattern: str) -> tuple[str, str]:
    """The deepest folder that exists as it is spelt, whatever characters it has, and the rest."""
    root = Path(pattern)
    while not os.path.isdir(root) and root != root.parent:
        root = root.parent
    rest = str(Path(pattern).relative_to(root))
    return str(root), "" if rest == "." else rest


def _matches(root: str, wildcards: str) -> Iterator[str]:
    for relative in glob.iglob(wildcards, root_dir=root, recursive=True):
        *folders, name = PurePath(relative).parts
        path = os.path.join(root, *folders, name)
        if _NEVER_NETWORKS.search(name) or any(
            part in ("__MACOSX", "__pycache__") or part.endswith(".zarr") for part in folders
        ):
            continue
        if not os.path.isdir(path) or is_zarr(path):
            yield path


def _names(paths: list[str], root: str) -> dict[str, str]:
    """Files that share a name have their folders put before it."""
    names = {path: file_stem(os.path.basename(path)) for path in paths}
    counts = Counter(names.values())
    for path, name in names.items():
        if counts[name] > 1:
            folders = PurePath(path).parent.relative_to(root).parts
            names[path] = "/".join([*map(clean_name, folders), name])
    return names
