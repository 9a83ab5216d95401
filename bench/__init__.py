"""The benchmark: Shirei beside its alternatives, as ratios within one run."""
