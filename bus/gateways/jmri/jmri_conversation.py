"""The conversation with JMRI's JSON server. No I/O; times are wall seconds.

JMRI deals with a client's messages in order, so the answer to a ping shows that it has dealt with all that
went before. That answer is also the heartbeat. It says nothing of the command station behind JMRI.

A resume has three steps: every train is stopped, the power comes on, and every sensor is known. Many sensors
report only once the power is on.
"""

import math
from collections import deque

from bus.gateways.jmri import messages
from bus.gateways.jmri.cab import TAKING_ID, Cab
from bus.gateways.jmri.messages import Message
from bus.gateways.jmri.tables import POWER, Entry, Tables
from bus.gateways.jmri.turnouts import Turnouts
from bus.gateways.wired.conversation import Conversation, Listener
from track.model.railway import Railway

_STATION_S = 5.0
"""How long the command station gets to hand over throttles, and to switch on and report its sensors."""
_REREAD_S = 2.0


class JmriConversation(Conversation[str]):
    peer = "JMRI"
    sets_functions = True

    def __init__(self, railway: Railway, listener: Listener) -> None:
        super().__init__(railway, listener)
        self._turnouts = Turnouts(self.hardware)
        self.switches_power = self.hardware.jmri.power
        self._echo_s = self.hardware.delay_s / self._rate
        self._start_over(0.0)

    def _start_over(self, now_s: float) -> None:
        self._tables = Tables(self.hardware)
        self._cabs = {train: Cab(train, it.address) for train, it in self.hardware.locomotives.items()}
        self._trains = {cab.label: train for train, cab in self._cabs.items()}
        self._queue = [text for cab in self._cabs.values() for text in cab.take()]
        self._queue += self._tables.ask_in_turn(len(self._tables))
        self._pings: deque[float] = deque()
        """When each unanswered ping was sent."""
        self._pongs, self._beat_s = 0, now_s
        self._stop_is_due = self._power_is_due = False
        self._stop_ping: float = math.inf
        """The number of the ping behind an emergency stop that is not confirmed yet."""
        self._give_up_s: float | None = now_s + _STATION_S
        """When to stop waiting for the station. A resume does not know the time, and leaves None."""
        self._refusal = ""
        """What JMRI has said about a throttle that it cannot get. It does not say which."""

    def connected(self, now_s: float) -> None:
        self._start_over(now_s)
        super().connected(now_s)

    def is_lost(self, now_s: float) -> bool:
        return super().is_lost(now_s) or now_s - self._answered_s > self._patience_s + 2 * _STATION_S

    def farewell(self) -> list[str]:
        # JMRI would replace the emergency stop of a throttle that is still held with a gentle one.
        stops = [text for cab in self._cabs.values() for text in cab.stop(self._answered_s)]
        releases = [text for cab in self._cabs.values() for text in cab.release()]
        return [*stops, *[messages.order("power", state=messages.OFF)] * self.hardware.jmri.power, *releases]

    def _send_stop(self) -> None:
        self._stop_is_due, self._power_is_due = True, False
        self._turnouts.give_up()

    def _send_resume(self) -> None:
        if obstacles := [*self._tables.problems.values(), *self._turnouts.obstacles()]:
            self.fault(obstacles[0])
        elif not self.live:
            self._stop_is_due = self._power_is_due = True
            self._give_up_s, self._refusal = None, ""
            self._queue += (text for cab in self._cabs.values() for text in cab.take())
            # JMRI subscribes only after it has answered, so a change in between has gone unheard.
            self._queue += self._tables.ask_in_turn(len(self._tables))

    # Sending.

    def _packets(self, now_s: float) -> list[str]:
        if self._give_up_s is None:
            self._give_up_s = now_s + _STATION_S
        if not self.live and any(step for step, _ in self._steps.values()):
            # The controller counts on this train moving now, so it must soon hear that it does not.
            self._give_up_s = min(self._give_up_s, now_s + self._patience_s)
        needs_ping = self._stop_is_due
        if self._stop_is_due:
            self._stop_is_due, self._stop_ping = False, self._next_ping
            self._queue[:0] = (text for cab in self._cabs.values() for text in cab.stop(now_s))
        if self.live:
            self._drive(now_s)
        if self._throws and now_s >= self._throw_from_s:
            needs_ping = True
            self._send_throws()
        self._send_power(now_s)
        self._send_functions(now_s)
        if now_s >= self._beat_s and not self._pings:
            needs_ping, self._beat_s = True, now_s + self.heartbeat_s
            self._read_back()
        if needs_ping:
            self._pings.append(now_s)
            self._queue.append(messages.PING)
        queue, self._queue = self._queue, []
        return queue

    @property
    def _next_ping(self) -> int:
        return self._pongs + len(self._pings) + 1

    def _drive(self, now_s: float) -> None:
        # Braking goes first.
        for train in sorted(self._cabs, key=lambda it: not self._cabs[it].slows_to(self._steps[it][0])):
            self._queue += self._cabs[train].drive(*self._steps[train], now_s)

    def _send_throws(self) -> None:
        """Each is sent, and JMRI passes it on, even if the switch should lie that way already."""
        for switch, position in self._throws.items():
            self._queue.append(self._turnouts.order(switch, position, self._next_ping))
        self._throws.clear()

    def _send_power(self, now_s: float) -> None:
        # A station gives the trains their old speeds back when the power comes on.
        if self.power.wanted and self._stop_ping != math.inf:
            return
        if (on := self._power_order(now_s)) is not None:
            self._switch_power(on=on)

    def _switch_power(self, *, on: bool) -> None:
        if on and self._has_power:
            # Some stations make JMRI forget the state if they are switched on twice.
            self.power.hear(self.power.is_on)
        else:
            self._queue.append(messages.order("power", state=messages.ON if on else messages.OFF))

    def _send_functions(self, now_s: float) -> None:
        unsent = self._functions_to_send(now_s)
        for train, function in [key for key in unsent if self._cabs[key[0]].is_held]:
            self._queue += self._cabs[train].set_function(function, on=unsent.pop((train, function)))

    def _read_back(self) -> None:
        for turn, cab in enumerate(self._cabs.values()):
            if not cab.is_settled or turn == self._pongs % len(self._cabs):
                self._queue += cab.ask()
        if self.ready:
            self._queue += self._tables.ask_in_turn(
                math.ceil(len(self._tables) * self.heartbeat_s / _REREAD_S)
            )

    # Receiving.

    def receive(self, packet: str, now_s: float) -> None:
        try:
            parsed = list(messages.parse(packet))
        except ValueError as error:
            self.fault(f"A message from JMRI cannot be read ({error}). Check JMRI's version, then resume.")
            return
        for message in parsed:
            if message.type == "pong":
                self._on_pong(now_s)
            elif message.type == "throttle":
                self._on_throttle(message, now_s)
            elif message.type == "error" and not self._tables.is_answer(message):
                self._on_error(message)
            else:
                self._on_entry(message)
        for switch, position in self._turnouts.arrivals(self._pongs):
            self._throw_arrived(switch, position, now_s)

    def _on_error(self, error: Message) -> None:
        said = messages.quoted(error.data)
        if error.id == TAKING_ID or (not error.id and not all(it.is_held for it in self._cabs.values())):
            self._refusal = self._refusal or f": {said}"
        elif not self.stopped or not self.last_fault:
            # Each fault sends an emergency stop, which JMRI may refuse in its turn.
            self.fault(f"JMRI has refused an order: {said}. Look in JMRI's console, then resume.")

    def _on_entry(self, message: Message) -> None:
        problems, states = self._tables.problems, self._tables.states
        was_sound = not problems
        entry = self._tables.hear(message)
        if entry is None:
            return
        if entry in problems:
            if was_sound:
                self.fault(problems[entry])
        elif entry.kind == "sensor":
            self._on_sensor(entry)
        elif entry.kind == "turnout":
            self._on_turnout(entry)
        else:
            self._on_power(states[POWER])

    def _on_power(self, state: int) -> None:
        self._heard_power({messages.ON: True, messages.OFF: False}.get(state))
        if self.live and state == messages.OFF:
            self.fault("The track power has been switched off. Resume to switch it on again.")
        elif self.live and state != messages.ON:
            self.fault("JMRI no longer knows that the power is on. Check the command station, then resume.")

    def _on_sensor(self, entry: Entry) -> None:
        failure = self._tables.failure_of(entry)
        if failure is None:
            self._sensed(self._tables.names[entry], self._tables.states[entry] == messages.ACTIVE)
        elif self.live:
            self.fault(failure)

    def _on_turnout(self, entry: Entry) -> None:
        switch = self._tables.names[entry]
        if not self._turnouts.hear(switch, self._tables.states[entry]):
            return
        if self.hardware.switches[switch].feedback:
            self._listener.report_switch(switch, self._turnouts.position_of(switch))
        elif self._turnouts.is_astray(switch) and switch in self._travelling:
            # This may be the station's echo of an earlier order.
            del self._travelling[switch]
            self._turnouts.await_again(switch)
        elif self._turnouts.is_astray(switch) and not self.stopped:
            self.fault(self._turnouts.complaint(switch))

    def _on_throttle(self, message: Message, now_s: float) -> None:
        train = self._trains.get(message.data.name)
        if train is None:
            return
        cab = self._cabs[train]
        was_held = cab.is_held
        cab.hear(message.data, now_s)
        if cab.is_held and not was_held:
            self._stop_is_due = True
        elif was_held and not cab.is_held:
            cab.release()
            self.fault(f"JMRI has taken the throttle of train {train} away. Resume to ask for it again.")
        elif cab.is_astray:
            cab.excuse(now_s)
            self.fault(
                f"Another throttle has changed the speed of train {train}. Release it there, then resume."
            )

    def _on_pong(self, now_s: float) -> None:
        if not self._pings:
            return
        self._answered(now_s)
        self._pongs += 1
        # Waits are judged by when the ping left, so that a gateway which was held up does not blame JMRI.
        sent_s = self._pings.popleft()
        self._check_orders(sent_s, now_s)
        all_stand = all(cab.stands for cab in self._cabs.values())
        if self._pongs >= self._stop_ping and not self._stop_is_due and all_stand:
            self._stop_ping, self.ready = math.inf, True
            if self.stopped:
                self._listener.report_stopped()
        if not self.stopped and not self.live:
            self._go_on_resuming(now_s)
        is_waiting = not self.ready or not (self.stopped or self.live)
        if is_waiting and self._give_up_s is not None and sent_s > self._give_up_s:
            self._give_up()

    def _check_orders(self, sent_s: float, now_s: float) -> None:
        for train, cab in self._cabs.items():
            cab.forget_before(sent_s - self._echo_s)
            if cab.is_astray:
                cab.excuse(now_s)
                self.fault(
                    f"Train {train} did not take the emergency stop. Cut the power, and check it."
                    if cab.is_braked
                    else f"Train {train} did not take its speed. Free it from any consist, then resume."
                )

    def _go_on_resuming(self, now_s: float) -> None:
        if self._stop_is_due or self._stop_ping != math.inf:
            return
        if self._power_is_due:
            self._power_is_due = False
            self._switch_power(on=True)
        if self._has_power and not self._failures():
            self._went_live(now_s)

    @property
    def _has_power(self) -> bool:
        return not self.hardware.jmri.power or self._tables.states.get(POWER) == messages.ON

    def _failures(self) -> list[str]:
        sensors = (entry for entry in self._tables.names if entry.kind == "sensor")
        return list(filter(None, map(self._tables.failure_of, sensors)))

    def _give_up(self) -> None:
        self.ready = True
        if lacking := [train for train, cab in self._cabs.items() if not cab.is_held]:
            self._queue += (text for train in lacking for text in self._cabs[train].release())
            self.fault(
                f"JMRI has no throttle for train {lacking[0]}{self._refusal}. Release the train from every "
                "other throttle, and check JMRI's link to the command station. Then resume, or restart JMRI."
            )
        elif self._stop_ping != math.inf:
            self.fault("JMRI has not confirmed the emergency stop. Cut the power, and check the trains.")
        elif not self._has_power:
            self.fault(
                "The track power did not come on. Look for a short circuit, then resume. If JMRI cannot "
                "switch it, set power = false under [hardware.jmri]."
            )
        elif failures := self._failures():
            others = f" The same goes for {len(failures) - 1} more." * (len(failures) > 1)
            self.fault(failures[0] + others)
