"""Tests somebody else's controller from outside, by what it tells `tsim`."""
