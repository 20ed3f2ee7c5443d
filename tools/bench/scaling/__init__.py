"""What `make bench-scaling` runs."""
