import pytest

from tests.bus.live import Bus


@pytest.fixture
def bus(monkeypatch):
    # A busy machine must not look like a broken link.
    monkeypatch.setattr("bus.plant.core.SILENCE_S", 30.0)
    monkeypatch.setattr("bus.wire.channel.SILENCE_S", 30.0)
    monkeypatch.setattr("bus.observer.client._REQUEST_LIFE_S", 30.0)
    monkeypatch.setattr("bus.plant.serving._PATIENCE_S", 0.0)
    with Bus() as bus:
        yield bus
