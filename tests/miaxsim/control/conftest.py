import pytest

from tests.miaxsim.control.rig import controlled, member


@pytest.fixture
async def control():
    async with controlled() as control:
        yield control


@pytest.fixture
async def firm(control):
    async with member(control) as client:
        yield client
