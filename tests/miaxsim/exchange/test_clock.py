import asyncio
from datetime import date, time

import pytest

from miaxsim.exchange.clock import Clock
from miaxwire.terms import SECOND
from miaxwire.times import eastern_date, eastern_time


def test_a_step_rings_each_alarm_at_its_own_time_and_in_order():
    clock, rung = Clock(1_000, speed=0), []

    def ring_again():
        rung.append(("first", clock.now()))
        first.set(clock.now() + 30)

    first = clock.alarm(ring_again)
    second = clock.alarm(lambda: rung.append(("second", clock.now())))
    first.set(1_010)
    second.set(1_020)
    clock.step(50, after_each=lambda: None)
    assert rung == [("first", 1_010), ("second", 1_020), ("first", 1_040)]
    assert (clock.now(), first.due, second.due) == (1_050, 1_070, None)


def test_holding_the_clock_never_takes_it_back():
    clock = Clock(0, speed=1_000)
    before = clock.now()
    clock.set_speed(0)
    assert before <= clock.now() == clock.now()


def test_the_bell_follows_daylight_saving_time():
    winter, summer = (eastern_time(date(2035, month, 5), time(9, 30)) for month in (1, 7))
    assert [moment // SECOND % 86_400 / 3_600 for moment in (winter, summer)] == [14.5, 13.5]


def test_the_evening_in_new_york_is_still_that_day():
    assert eastern_date(eastern_time(date(2035, 1, 5), time(23, 0))) == date(2035, 1, 5)


def test_lateness_is_in_real_time_and_only_on_a_running_clock():
    clock = Clock(0, speed=0)
    clock.note_lateness(SECOND)
    assert sum(clock.lateness.counts) == 0
    clock.set_speed(100)
    clock.note_lateness(200 * SECOND)
    assert clock.lateness.counts[clock.lateness.BOUNDS.index(10)] == 1
    assert clock.lateness.seconds == 2


@pytest.mark.parametrize(("speed", "followed"), [(1, [0, 60, 60, 60, 90]), (0, [0] * 5)])
async def test_it_follows_the_wall_clock_forward_and_never_back(monkeypatch, speed, followed):
    wall, seen, rung = [0], [], asyncio.Event()
    monkeypatch.setattr("time.time_ns", lambda: wall[0] * SECOND)
    monkeypatch.setattr("time.monotonic_ns", lambda: 0)
    clock = Clock(0, speed)
    clock.alarm(rung.set).set(50 * SECOND)
    for wall[0] in (1, 60, 30, 60, 90):
        seen.append(clock.now() // SECOND)
    assert seen == followed
    if speed:
        await asyncio.wait_for(rung.wait(), 10)
