"""The station's two track outputs: their roles, their power, and what too much current does to them."""

from dataclasses import dataclass


@dataclass
class Output:
    letter: str
    role: str
    on: bool = False


class Outputs:
    """The layout is wired to output A."""

    def __init__(self) -> None:
        self.shorted = False
        self.surge_s = 0.0
        """For this long yet, the layout draws too much. The power stays on, but is reported as off."""
        self.inrush_s = 0.0
        """The surge that the decoders' capacitors cause whenever the power comes on."""
        self.restart()

    def restart(self) -> None:
        self._layout = Output("A", "MAIN")
        self.by_letter = {"A": self._layout, "B": Output("B", "PROG")}

    @property
    def reach_the_layout(self) -> bool:
        return self._layout.on and self._layout.role == "MAIN" and not self.shorted

    def switch(self, name: str, on: bool) -> bool:
        """`name` is a letter, a role, or empty for all. True if anything has changed."""
        named = [it for it in self.by_letter.values() if name in ("", it.letter, it.role) and it.on != on]
        for output in named:
            output.on = on
        if on and self._layout in named:
            self.surge_s = self.inrush_s
        return bool(named)

    def role_lines(self) -> list[str]:
        return [f"<= {it.letter} {it.role}>" for it in self.by_letter.values()]

    def power_lines(self) -> list[str]:
        outputs = list(self.by_letter.values())
        strained = self.shorted or self.surge_s > 0
        well = [it for it in outputs if it.on and not (strained and it is self._layout)]
        lines = [f"<p{it in well:d} {it.letter}>" for it in outputs]
        if len(well) in (0, len(outputs)):
            lines.append(f"<p{bool(well):d}>")
        # A role counts as on if one of its outputs is well, even while another is cut off by a short.
        roles = {it.role for it in well} - {it.role for it in outputs if not it.on}
        return lines + [f"<p1 {role}>" for role in sorted(roles)]

    def current_line(self) -> str:
        return f"<jI {-1 if self.shorted and self._layout.on else 0} 0>"
