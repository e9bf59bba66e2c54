"""Work that several views of one result share."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from dta_app.model import Result

Value = TypeVar("Value")


def once_per_result(function: Callable[[Result], Value]) -> Callable[[Result], Value]:
    """Keep the function's value for as long as the result lives. The value must not refer to the result."""
    values: WeakKeyDictionary[Result, Value] = WeakKeyDictionary()

    @wraps(function)
    def remembering(result: Result) -> Value:
        if result not in values:
            values[result] = function(result)
        return values[result]

    return remembering
