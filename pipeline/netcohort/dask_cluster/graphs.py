"""Handing a graph to Dask without having it hashed."""

import uuid
from collections.abc import Mapping, Sequence
from typing import Any

from dask.tokenize import normalize_token
from dask.typing import Key
from distributed import Client, Future


class _Graph(dict[Key, Any]):
    """Dask names a graph by pickling each task and argument twice. Ours have unique keys and need no name."""


normalize_token.register(_Graph, lambda _: uuid.uuid4().hex)


def submit_graph(
    client: Client, tasks: Mapping[Key, Any], keys: Sequence[Key], **options: Any
) -> list[Future]:
    return client.get(_Graph(tasks), list(keys), sync=False, **options)
