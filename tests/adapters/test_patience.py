"""How far real time lets the demo's clock go, and what a board is told of it."""

from adapters.web.patience import CATCH_UP_S, MEASURED_S, WAIT_S, PatientClock
from daemon.clock import HeldClock


def clocks():
    steady = HeldClock(0)
    return PatientClock(0, 100, steady), steady


def test_real_time_allows_a_step_but_does_not_make_it():
    clock, steady = clocks()
    steady.seconds = 1
    assert (clock(), clock.allowed()) == (0, 100)


def test_a_day_that_has_fallen_far_behind_does_not_rush():
    clock, steady = clocks()
    steady.seconds = 1000
    assert clock.allowed() == 60 + 100 * CATCH_UP_S


def test_it_runs_in_real_time_while_a_person_decides():
    clock, steady = clocks()
    steady.seconds, clock.seconds = 2, 60
    clock.wait()
    steady.seconds = 4
    assert clock.allowed() == 62
    assert clock.pulse() == {"now": 62, "speed": 1, "is_patient": True, "is_slowed": True}
    steady.seconds = 2 + WAIT_S + 1
    assert (clock.allowed(), clock.is_slowed) == (60 + WAIT_S + 100, False)


def test_a_board_is_told_the_speed_that_the_machine_reaches():
    clock, steady = clocks()
    for second in range(1, 10):
        steady.seconds, clock.seconds = second, 60 * second
        pulse = clock.pulse()
    assert (pulse["now"] // 60, pulse["speed"]) == (9, 60)
    steady.seconds += MEASURED_S
    assert clock.pulse()["speed"] == 0
