"""What `help()` shows of the public names."""

import inspect
import re

import pytest

from misclosure import api, linear

CALLABLE = [getattr(linear, name) for name in linear.__all__ if not name.isupper()]
MADE_BY_METHODS = {
    linear.Region: (linear.Region.of_all, linear.Region.around),
    linear.Target: (linear.Target.function, linear.Target.prediction),
}
PUBLIC = [maker for one in (*CALLABLE, api.assess, api.design) for maker in MADE_BY_METHODS.get(one, (one,))]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__qualname__)
def test_every_parameter_is_documented(public):
    documented = re.findall(r"`(\w+)`|(\w+):", public.__doc__)
    assert set(inspect.signature(public).parameters) <= {name for pair in documented for name in pair}
