# The IEA 15 MW reference turbine with its tower clamped at the base, and a four-beam pulsed lidar.
# Its inertia and its tower are those that `lidarff init` reads in ROSCO's example deck.
version: 2
lidar:
  position_m: [0.0, 0.0, 7.4]
  beams:
    - {horizontal_deg: 15, vertical_deg: 12.5}
    - {horizontal_deg: 15, vertical_deg: -12.5}
    - {horizontal_deg: -15, vertical_deg: -12.5}
    - {horizontal_deg: -15, vertical_deg: 12.5}
  planes_m: [70, 90, 110, 130, 150, 160, 170, 180, 190, 200]
  probe: {type: pulsed, fwhm_m: 30}
  beam_time_s: 0.25
turbine:
  rotor_diameter_m: 240
  hub_height_m: 150
  performance_table: iea15  # built in; for your own rotor, give the path of its Cp_Ct_Cq file
  inertia_kg_m2: 352510000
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
    tower_frequency_hz: 0.22979
    tower_mass_kg: 1055500
    tower_damping: 0.0029455
    flap_stiffness_n_m: 386700
turbulence: {model: kaimal, iec_class: B}
feedforward:
  max_rate_deg_s: 2  # the limit of the pitch actuator
