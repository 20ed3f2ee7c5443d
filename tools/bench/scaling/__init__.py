"""What `make bench-scaling` runs."""

ORDER = ("grid_size", "sweep_size", "sites", "overheads")
