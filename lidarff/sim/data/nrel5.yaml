# The NREL 5 MW reference turbine with its own baseline controller (Jonkman et al. 2009,
# NREL/TP-500-38060). Speeds and torques are those of the rotor shaft.
title: NREL 5 MW
rotor: nrel5
radius_m: 63
hub_height_m: 90
inertia_kg_m2: 43702538
rated_speed_rad_s: 1.267110
rated_power_w: 5000000
efficiency: 0.944
tower_frequency_hz: 0.324
tower_mass_kg: 437000  # the tower top, and a quarter of the tower
tower_slope: 1.69
flap_frequency_hz: 0.73
flap_mass_kg: 5260
ring_radii: [0.266, 0.369, 0.452, 0.526, 0.595, 0.662, 0.730, 0.800, 0.870, 0.943]
feedback:
  speed_filter_rad_s: 1.5708
  max_pitch_rate_rad_s: 0.13963
  constant_power: true
  max_torque_nm: 4598082
  max_torque_rate_nm_s: 1455000
  gain_schedule:
    pitch_rad: [0, 0.01745, 0.03491, 0.05236, 0.06981, 0.1047, 0.1396, 0.1745, 0.2269,
      0.2793, 0.3491, 0.4363, 0.5236, 0.6981]
    proportional_s: [1.826, 1.576, 1.386, 1.237, 1.117, 0.9355, 0.8047, 0.706, 0.5963, 0.5161,
      0.4376, 0.3677, 0.317, 0.2486]
    integral: [0.7827, 0.6755, 0.5941, 0.5303, 0.4788, 0.4009, 0.3449, 0.3026, 0.2555,
      0.2212, 0.1875, 0.1576, 0.1359, 0.1065]
  torque:
    speed_rad_s: [0.7233, 0.9403, 0.9813, 1.022, 1.063, 1.104, 1.145, 1.186, 1.227, 1.254]
    torque_nm: [0, 1882120, 2049605, 2224228, 2405989, 2594888, 2790924, 2994098, 3204411,
      4222297]
