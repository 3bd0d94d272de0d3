"""A train that stands with nowhere to go is not set going by a request that does not move it."""

import pytest

from bus.messages import Close, Park, Send
from tests.actors.test_hand_driving import Driver, lab


def moves_soon(driver):
    return driver.run_for(60, lambda: driver.report.speed)


@pytest.mark.parametrize("by_hand", [True, False])
@pytest.mark.parametrize("deed", [(Park, 1), (Park, 2), (Close, "North B")])
def test_an_idle_train_stays_where_it_is_when_the_trains_are_diverted(by_hand, deed):
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert (driver.go(40) if by_hand else driver.ask(Send, 1, ("South",))) == ""
    driver.reach_the_end()
    assert driver.ask(*deed) == ""
    assert not moves_soon(driver)
    assert "moved out" not in driver.report.reason


def test_a_train_does_not_set_off_in_a_direction_that_its_driver_has_taken_back():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(40) == ""
    driver.reach_the_end()
    assert driver.go(0, backward=True) == driver.go(0, backward=False) == driver.go(20) == ""
    assert not moves_soon(driver)
