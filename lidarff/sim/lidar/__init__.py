"""The simulated lidar: its scan, the turbine's effect on it, and its faults."""
