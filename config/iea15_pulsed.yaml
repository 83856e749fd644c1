# The IEA 15 MW reference turbine, with the four-beam pulsed lidar of the LAC Summer Games 2025.
# The steady curve is that of the built-in plant `iea15`.
version: 1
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
  inertia_kg_m2: 312456272
  air_density_kg_m3: 1.225  # for which the steady curve holds
  steady_curve:
    wind_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 10.6, 10.8, 11.1, 11.6, 13, 14, 15, 16, 17, 18, 19, 20, 21,
      22, 23, 24, 25, 26, 27, 28, 29, 30]
    pitch_deg: [3.44, 3.44, 2.85, 1.56, 0.12, 0, 0, 0, 0.02, 2.25, 3.64, 5.23, 8.3, 10.01, 11.53,
      12.92, 14.22, 15.45, 16.62, 17.74, 18.82, 19.87, 20.88, 21.87, 22.84, 23.78, 24.7, 25.59,
      26.48, 27.34]
    thrust_coefficient: [0.904, 0.816, 0.792, 0.792, 0.777, 0.783, 0.783, 0.783, 0.776, 0.656, 0.57,
      0.474, 0.315, 0.247, 0.198, 0.162, 0.135, 0.114, 0.097, 0.084, 0.073, 0.064, 0.056, 0.05,
      0.045, 0.04, 0.037, 0.033, 0.031, 0.028]
  rated_speed_rpm: 7.56
  min_pitch:  # the controller's own
    wind_m_s: [3.0, 4.31, 4.57, 5.36, 5.88, 6.93, 7.19, 10.59, 11.55, 12.51, 13.95, 15.39, 19.24,
      22.6, 25.0]
    pitch_deg: [3.44, 3.44, 3.25, 2.44, 1.74, 0.17, 0.0, 0.0, 1.54, 2.81, 4.49, 6.05, 9.87, 12.99,
      15.13]
  speed_loop:  # the controller's own; only the margins use it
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
turbulence: {model: kaimal, length_scale_m: 340.2, intensity: 0.15}
# On a rotor this large, k_half lets through eddies that the lidar overstates.
estimator:
  cutoff_wavenumber_rad_m: k_3db
  follow_fronts: true
  follow_gusts: true
  follow_tilt: true
feedforward:
  law: scheduled
  relief: 0.3
  schedule: {high_wind_relief: 0}  # well above rated wind, speed regulation comes first
