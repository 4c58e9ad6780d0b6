"""Where an estimator with a live Dask client and an output folder departs from scikit-learn's base."""

import os
import secrets
from copy import deepcopy
from typing import Any, Self

from sklearn.base import BaseEstimator

from netcohort.errors import InputError


class Parameters(BaseEstimator):
    """A clone shares the `client` and a pickle leaves it behind. A clone's runs go beside the `output`."""

    output: str | os.PathLike[str] | None
    _inherited_output: tuple[Any, str] | None = None
    """Of a clone: its original's `output`, and the folder that it uses instead."""

    def set_params(self, **parameters: Any) -> Self:
        """Change constructor arguments; they take effect at the next `fit`."""
        if unknown := sorted(parameters.keys() - self.get_params().keys()):
            raise InputError(f"there is no parameter {unknown[0]!r}; they are {', '.join(self.get_params())}")
        return super().set_params(**parameters)

    def __sklearn_clone__(self) -> Self:
        parameters = self.get_params(deep=False)
        shared = {"client": parameters.pop("client")}
        clone = type(self)(**shared, **deepcopy(parameters))
        if self.output is not None:
            path = os.fspath(self.output)
            stem = path.rstrip("/") if "://" in path else os.path.abspath(os.path.expanduser(path))
            clone._inherited_output = (path, f"{stem}-clone-{secrets.token_hex(4)}")
        return clone

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "client": None}

    def _own_output(self) -> str | os.PathLike[str] | None:
        original, instead = self._inherited_output or (None, None)
        return instead if self.output is not None and os.fspath(self.output) == original else self.output
