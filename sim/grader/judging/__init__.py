"""The lab's rules, applied to the ticks and commands of a run. Nothing here has I/O or a clock."""
