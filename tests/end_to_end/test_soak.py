from tests.soak import soak


def test_traffic_survives_a_kill_a_freeze_and_a_cut_link():
    plant = soak(times=3)
    assert plant.forced_stops > 0
    assert not plant.stopped
