"""Links to other programs and devices: sources of lidar samples."""
