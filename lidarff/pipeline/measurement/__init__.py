"""From line-of-sight speeds to the rotor-effective wind speed that the lidar sees."""
