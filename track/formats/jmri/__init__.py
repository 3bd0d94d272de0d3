"""JMRI's Layout Editor panels: segments of track between points, turnouts, slips and crossings."""
