"""Which sensors and turnouts are lost when an I/O expander fails. No I/O.

An expander is a board on the station's I2C bus that gives it more pins. After one error all its inputs read
clear until the station restarts, and the only sign is a diagnostic, which goes to the USB port alone.
"""

from bus.gateways.dccex import replies
from track.model.hardware import Hardware
from track.model.names import listed, the

FIRST_EXPANDER_PIN = 100


class Expanders:
    def __init__(self, hardware: Hardware) -> None:
        self._sensors = {
            it.address: f"{the('sensor', at)} with address {it.address}"
            for at, it in hardware.sensors.items()
        }
        self._turnouts = {}
        for at, wiring in hardware.switches.items():
            for contact in wiring.contacts.values():
                self._sensors[contact.address] = f"contact {contact.address} of {the('switch', at)}"
            if wiring.defined:
                self._turnouts[wiring.address] = f"{the('switch', at)} with address {wiring.address}"
        self._pins: dict[str, int] = {}
        """For each of those names."""
        self._devices: list[replies.Device] = []
        self._errors: dict[str, str] = {}
        """The first complaint about each I2C address."""

    def place_sensor(self, address: int | str, pin: int) -> None:
        if address in self._sensors:
            self._pins[self._sensors[address]] = pin

    def place_turnout(self, reply: replies.TurnoutDefinition) -> None:
        if reply.id in self._turnouts and reply.pin is not None:
            self._pins[self._turnouts[reply.id]] = reply.pin

    def hear(self, reply: replies.Device | replies.DeviceError) -> None:
        if isinstance(reply, replies.DeviceError):
            self._errors.setdefault(reply.i2c_address, reply.text)
        elif reply not in self._devices:
            self._devices.append(reply)

    def users(self) -> list[str]:
        return [name for name, pin in self._pins.items() if pin >= FIRST_EXPANDER_PIN]

    def has_failed(self, sensor_address: int) -> bool:
        pin = self._pins.get(self._sensors.get(sensor_address, ""))
        return pin is not None and self._complaint_about(pin) is not None

    def problem(self) -> str | None:
        lost = {name: text for name, pin in self._pins.items() if (text := self._complaint_about(pin))}
        if not lost:
            return None
        sent = listed(f'"{text}"' for text in dict.fromkeys(lost.values()))
        return (
            f"An I/O expander has failed, and with it {listed(lost)}. The command station sent {sent}. "
            "Check the expander's wiring, restart the command station, then resume."
        )

    def _complaint_about(self, pin: int) -> str | None:
        for device in self._devices:
            if pin in device.pins:
                return self._errors.get(device.i2c_address, device.text if device.offline else None)
        # The station has not said where this pin is, so it may be on any board that it has not listed.
        known = {device.i2c_address for device in self._devices}
        suspects = (text for address, text in self._errors.items() if address not in known)
        return next(suspects, None) if pin >= FIRST_EXPANDER_PIN else None
