import pytest

from tests.gateway.fix.dialects.rig import opened_with


@pytest.fixture
async def foi():
    async with opened_with("foi") as floor:
        yield floor


@pytest.fixture
async def lenient():
    async with opened_with("lenient") as floor:
        yield floor


@pytest.fixture(params=["lenient", "foi"])
async def either(request):
    async with opened_with(request.param) as floor:
        yield floor
