"""scikit-learn's conventions for an estimator's parameters, kept without depending on scikit-learn."""

import inspect
from copy import deepcopy
from typing import Any, Self

from netcohort.errors import InputError


class Parameters:
    """For a class whose constructor only stores its arguments, one of which is a Dask `client`.

    A client is a live connection, so a clone shares it and a pickle leaves it behind.
    """

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in inspect.signature(cls).parameters.items()}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments."""
        return {name: getattr(self, name) for name in self._defaults()}

    def set_params(self, **parameters: Any) -> Self:
        """Change constructor arguments; they take effect at the next `fit`."""
        if unknown := sorted(parameters.keys() - self._defaults().keys()):
            raise InputError(f"there is no parameter {unknown[0]!r}; they are {', '.join(self._defaults())}")
        vars(self).update(parameters)
        return self

    def __repr__(self) -> str:
        changed = (
            f"{name}={value!r}"
            if not hasattr(value, "shape") or not value.shape
            else f"{name}=<{value.shape}>"
            for name, value in self.get_params().items()
            if repr(value) != repr(self._defaults()[name])
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_clone__(self) -> Self:
        parameters = self.get_params()
        shared = {"client": parameters.pop("client")}
        return type(self)(**shared, **deepcopy(parameters))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(two_d_array=False, three_d_array=True)
        return Tags(estimator_type="clusterer", target_tags=TargetTags(required=False), input_tags=inputs)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "client": None}
