# A V52-class stand-in: 52 m, 850 kW, 26 rpm. The V52 has no public data, so this is the NREL 5 MW
# rotor scaled down, with a controller of the same kind placed at 0.9 rad/s and a damping of 0.7.
title: V52-class
rotor: nrel5
radius_m: 26
hub_height_m: 44
inertia_kg_m2: 800000
rated_speed_rad_s: 2.7227
rated_power_w: 850000
efficiency: 0.94
tower_frequency_hz: 0.62
tower_mass_kg: 42000
flap_frequency_hz: 1.65
flap_mass_kg: 600
ring_radii: [0.266, 0.369, 0.452, 0.526, 0.595, 0.662, 0.730, 0.800, 0.870, 0.943]
feedback:
  speed_filter_rad_s: 3.1416
  max_pitch_rate_rad_s: 0.17453
  constant_power: true
  max_torque_nm: 365329
  max_torque_rate_nm_s: 300000
  gain_schedule:
    pitch_rad: [0, 0.01745, 0.03491, 0.05236, 0.06981, 0.1047, 0.1396, 0.1745, 0.2269,
      0.2793, 0.3491, 0.4363, 0.5236, 0.6981]
    proportional_s: [0.63, 0.5437, 0.4782, 0.4268, 0.3854, 0.3227, 0.2776, 0.2436, 0.2057,
      0.178, 0.151, 0.1268, 0.1094, 0.08575]
    integral: [0.407, 0.3513, 0.309, 0.2757, 0.249, 0.2085, 0.1793, 0.1573, 0.1329, 0.115,
      0.09752, 0.08194, 0.07066, 0.0554]
  torque:
    speed_rad_s: [1.47, 1.7, 1.821, 1.943, 2.064, 2.186, 2.307, 2.429, 2.55, 2.695]
    torque_nm: [0, 73648, 84545, 96193, 108593, 121744, 135647, 150301, 165707, 335472]
