# The NREL 5 MW reference turbine, with a four-beam pulsed lidar on its nacelle.
# The steady curve is that of the built-in plant `nrel5`.
version: 2
lidar:
  position_m: [3.0, 0.0, 2.5]
  beams:
    - {horizontal_deg: 15, vertical_deg: 12.5}
    - {horizontal_deg: 15, vertical_deg: -12.5}
    - {horizontal_deg: -15, vertical_deg: -12.5}
    - {horizontal_deg: -15, vertical_deg: 12.5}
  planes_m: [60, 75, 90, 105, 120, 135, 150]
  probe: {type: pulsed, fwhm_m: 30}
  beam_time_s: 0.25
turbine:
  rotor_diameter_m: 126
  hub_height_m: 90
  performance_table: nrel5  # built in; for your own rotor, give the path of its Cp_Ct_Cq file
  inertia_kg_m2: 43702538
  air_density_kg_m3: 1.225  # for which the steady curve holds
  steady_curve:
    wind_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 11.33, 11.53, 11.83, 12.33, 13, 14, 15, 16, 17, 18, 19,
      20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30]
    pitch_deg: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1.77, 3.16, 4.79, 6.49, 8.57, 10.36, 11.98, 13.45,
      14.83, 16.12, 17.37, 18.57, 19.73, 20.86, 21.95, 23, 24.04, 25.05, 26.03, 27.01, 27.94]
    thrust_coefficient: [1.124, 0.987, 0.903, 0.848, 0.809, 0.783, 0.783, 0.783, 0.755, 0.743,
      0.652, 0.571, 0.479, 0.392, 0.302, 0.24, 0.196, 0.162, 0.137, 0.118, 0.103, 0.09, 0.079,
      0.071, 0.063, 0.057, 0.052, 0.047, 0.043, 0.04, 0.036]
  rated_speed_rpm: 12.1
  min_pitch:  # the controller's own
    wind_m_s: [0.0, 30.0]
    pitch_deg: [0.0, 0.0]
  speed_loop:  # the controller's own; the predictive law plans with it
    pitch_deg: [0.0, 1.0, 2.0, 4.0, 6.0, 10.0, 13.0, 20.0, 30.0, 40.0]
    proportional_s: [1.83, 1.58, 1.39, 1.12, 0.935, 0.706, 0.596, 0.438, 0.317, 0.249]
    integral: [0.783, 0.675, 0.594, 0.479, 0.401, 0.303, 0.256, 0.188, 0.136, 0.106]
    filter_rad_s: 1.5708
    actuator_hz: 1.0
    actuator_damping: 0.7
    constant_power: true
    tower_frequency_hz: 0.324
    tower_mass_kg: 437000.0
    tower_damping: 0.01
    flap_stiffness_n_m: 332000
turbulence: {model: kaimal, iec_class: B}
feedforward:
  max_rate_deg_s: 8  # the limit of the pitch actuator
