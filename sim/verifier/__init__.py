"""The verifier: it runs the actors' real rules under judges that share no logic with them.

`search` visits every state of a small railway. `trial` runs a railway of any size on the physics, with
seeded faults. docs/reference/verification.md says what each of them assumes.
"""
