"""An emulator of JMRI's JSON server, with a command station behind it that acts much like a LocoNet one."""
