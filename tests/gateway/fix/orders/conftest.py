import pytest

from tests.gateway.fix.orders.rig import opened


@pytest.fixture
async def floor():
    async with opened(fix={"lockout_seconds": 0}) as floor:
        yield floor


@pytest.fixture
async def firm(floor):
    return await floor.join()
