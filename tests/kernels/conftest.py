import pytest

from neoedge import kernels
from neoedge.kernels import reference


@pytest.fixture(params=[kernels, reference], ids=["native", "reference"])
def functions(request):
    """Each of the two modules that have the five plain functions."""
    return request.param
