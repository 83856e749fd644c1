# The IEA 15 MW reference turbine, with the circular lidar of the LAC Summer Games 2025.
# The steady curve is that of the built-in plant `iea15`.
version: 2
lidar:
  position_m: [0.0, 0.0, 7.4]
  beams:
    - {cone_deg: 15, azimuth_deg: 360.0}
    - {cone_deg: 15, azimuth_deg: 352.8}
    - {cone_deg: 15, azimuth_deg: 345.6}
    - {cone_deg: 15, azimuth_deg: 338.4}
    - {cone_deg: 15, azimuth_deg: 331.2}
    - {cone_deg: 15, azimuth_deg: 324.0}
    - {cone_deg: 15, azimuth_deg: 316.8}
    - {cone_deg: 15, azimuth_deg: 309.6}
    - {cone_deg: 15, azimuth_deg: 302.4}
    - {cone_deg: 15, azimuth_deg: 295.2}
    - {cone_deg: 15, azimuth_deg: 288.0}
    - {cone_deg: 15, azimuth_deg: 280.8}
    - {cone_deg: 15, azimuth_deg: 273.6}
    - {cone_deg: 15, azimuth_deg: 266.4}
    - {cone_deg: 15, azimuth_deg: 259.2}
    - {cone_deg: 15, azimuth_deg: 252.0}
    - {cone_deg: 15, azimuth_deg: 244.8}
    - {cone_deg: 15, azimuth_deg: 237.6}
    - {cone_deg: 15, azimuth_deg: 230.4}
    - {cone_deg: 15, azimuth_deg: 223.2}
    - {cone_deg: 15, azimuth_deg: 216.0}
    - {cone_deg: 15, azimuth_deg: 208.8}
    - {cone_deg: 15, azimuth_deg: 201.6}
    - {cone_deg: 15, azimuth_deg: 194.4}
    - {cone_deg: 15, azimuth_deg: 187.2}
    - {cone_deg: 15, azimuth_deg: 180.0}
    - {cone_deg: 15, azimuth_deg: 172.8}
    - {cone_deg: 15, azimuth_deg: 165.6}
    - {cone_deg: 15, azimuth_deg: 158.4}
    - {cone_deg: 15, azimuth_deg: 151.2}
    - {cone_deg: 15, azimuth_deg: 144.0}
    - {cone_deg: 15, azimuth_deg: 136.8}
    - {cone_deg: 15, azimuth_deg: 129.6}
    - {cone_deg: 15, azimuth_deg: 122.4}
    - {cone_deg: 15, azimuth_deg: 115.2}
    - {cone_deg: 15, azimuth_deg: 108.0}
    - {cone_deg: 15, azimuth_deg: 100.8}
    - {cone_deg: 15, azimuth_deg: 93.6}
    - {cone_deg: 15, azimuth_deg: 86.4}
    - {cone_deg: 15, azimuth_deg: 79.2}
    - {cone_deg: 15, azimuth_deg: 72.0}
    - {cone_deg: 15, azimuth_deg: 64.8}
    - {cone_deg: 15, azimuth_deg: 57.6}
    - {cone_deg: 15, azimuth_deg: 50.4}
    - {cone_deg: 15, azimuth_deg: 43.2}
    - {cone_deg: 15, azimuth_deg: 36.0}
    - {cone_deg: 15, azimuth_deg: 28.8}
    - {cone_deg: 15, azimuth_deg: 21.6}
    - {cone_deg: 15, azimuth_deg: 14.4}
    - {cone_deg: 15, azimuth_deg: 7.2}
  planes_m: [200]
  probe: {type: cw, rayleigh_length_m: 27.241}
  beam_time_s: 0.02
turbine:
  rotor_diameter_m: 240
  hub_height_m: 150
  performance_table: iea15  # built in; for your own rotor, give the path of its Cp_Ct_Cq file
  inertia_kg_m2: 312456272
  air_density_kg_m3: 1.225  # for which the steady curve holds
  steady_curve: iea15  # built in; for your own turbine, give its lists or the path of a table
  rated_speed_rpm: 7.56
  min_pitch:  # the controller's own
    wind_m_s: [3.0, 4.31, 4.57, 5.36, 5.88, 6.93, 7.19, 10.59, 11.55, 12.51, 13.95, 15.39, 19.24,
      22.6, 25.0]
    pitch_deg: [3.44, 3.44, 3.25, 2.44, 1.74, 0.17, 0.0, 0.0, 1.54, 2.81, 4.49, 6.05, 9.87, 12.99,
      15.13]
  speed_loop:  # the controller's own; the predictive law plans with it
    pitch_deg: [3.67, 8.31, 10.7, 12.7, 16.8, 19.4, 22.7]
    proportional_s: [1.16, 0.665, 0.454, 0.31, 0.101, 0.00855, -0.0799]
    integral: [0.121, 0.0843, 0.0688, 0.0581, 0.0426, 0.0358, 0.0292]
    filter_rad_s: 1.0081
    filter_damping: 0.7
    actuator_hz: 1.0
    actuator_damping: 0.7
    constant_power: false
    tower_frequency_hz: 0.17
    tower_mass_kg: 1200000.0
    tower_damping: 0.01
    flap_stiffness_n_m: 386700
turbulence: {model: kaimal, iec_class: B}
estimator:
  lead_time_s: 0.25        # the lag of a 1 Hz pitch actuator
  target_diameter_m: 214   # the disc with the same mean radius as the blades' response to wind
feedforward:
  max_rate_deg_s: 2  # the limit of the pitch actuator
