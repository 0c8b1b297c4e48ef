"""Which hours settings were chosen on, so that a score on the same hours can say that it flatters.

Settings travel as plain keyword arguments, which have no room for their origin. So ``tune`` and ``load_settings``
note it here, for the life of the process, and ``evaluate`` looks a model up by the values of its settings.
"""

import json
import threading
from collections import OrderedDict
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from .base import Model

_MOST = 256
_lock = threading.Lock()
_by_value: OrderedDict[tuple[str, frozenset[str]], pd.DatetimeIndex] = OrderedDict()
_by_object: WeakKeyDictionary[Model, pd.DatetimeIndex] = WeakKeyDictionary()
"""For a search that the defaults won: a model that merely has the defaults too was not tuned."""


def as_hours(hours: Iterable[str]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array([each + "" for each in hours], "datetime64[m]"))


def _chosen(model: Model) -> frozenset[str]:
    """A blend's members are looked up by themselves, since they get their own tuned settings later."""
    changed = model.changed_settings
    return frozenset(json.dumps([name, changed[name]], default=repr) for name in changed if name != "models")


def remember(model: Model, hours: Iterable[str], by_value: bool = True) -> None:
    """Note that this model's settings were chosen on these hours; with ``by_value``, any model's that has them."""
    times, key = as_hours(hours), (model.name, _chosen(model))
    with _lock:
        _by_object[model] = times
        if by_value and key[1]:
            _by_value.pop(key, None)
            _by_value[key] = times
            if len(_by_value) > _MOST:
                _by_value.popitem(last=False)


def inherit(model: Model, copy: Model) -> Model:
    """The copy, noted as tuned on what the model was."""
    with _lock:
        if model in _by_object:
            _by_object[copy] = _by_object[model]
    return copy


def tuned_on(model: Model) -> dict[str, pd.DatetimeIndex]:
    """The hours that the model's settings and its members' were chosen on, by the name of each."""
    settings = _chosen(model)
    found: dict[str, pd.DatetimeIndex] = {}
    with _lock:
        own = [times for (name, chosen), times in _by_value.items() if name == model.name and chosen <= settings]
        own += [_by_object[model]] if model in _by_object else []
    for member in model.members:
        found |= tuned_on(member)
    return ({model.name: own[0].append(own[1:]).unique()} if own else {}) | found
