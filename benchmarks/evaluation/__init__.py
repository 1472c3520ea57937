"""The paper's evaluation, on real processes of one machine. `scripts/evaluate` runs it."""
