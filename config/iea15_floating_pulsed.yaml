# The IEA 15 MW reference turbine on the UMaine semi-submersible, with a four-beam pulsed lidar.
# The controller and the structure are those that `lidarff init` reads in ROSCO's example deck.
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
  rated_wind_m_s: 11.03  # peak shaving begins below it
  steady_curve:
    wind_m_s: [3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5, 8.0, 8.5, 9.0, 9.5, 10.0, 10.5,
      11.03, 11.13, 11.28, 11.5, 12.0, 12.5, 13.0, 13.5, 14.0, 14.5, 15.0, 15.5, 16.0, 16.5, 17.0,
      17.5, 18.0, 18.5, 19.0, 19.5, 20.0, 20.5, 21.0, 21.5, 22.0, 22.5, 23.0, 23.5, 24.0, 24.5,
      25.0, 25.5, 26.0, 26.5, 27.0, 27.5, 28.0, 28.5, 29.0, 29.5, 30.0]
    pitch_deg: [3.438, 3.438, 3.438, 3.282, 2.813, 2.212, 1.53, 0.809, 0.078, 0.0, 0.0, 0.0, 0.0,
      0.1, 1.278, 2.544, 3.375, 3.755, 4.275, 4.959, 6.236, 7.323, 8.294, 9.184, 10.013, 10.789,
      11.525, 12.234, 12.92, 13.575, 14.214, 14.836, 15.44, 16.032, 16.616, 17.174, 17.731, 18.273,
      18.819, 19.337, 19.858, 20.368, 20.869, 21.373, 21.865, 22.337, 22.825, 23.293, 23.755,
      24.219, 24.694, 25.137, 25.567, 26.014, 26.453, 26.887, 27.307]
    thrust_coefficient: [0.9039, 0.8575, 0.816, 0.793, 0.7943, 0.7959, 0.7944, 0.7886, 0.7781,
      0.782, 0.782, 0.782, 0.782, 0.777, 0.7183, 0.6512, 0.587, 0.5634, 0.5313, 0.4902, 0.417,
      0.3605, 0.315, 0.2777, 0.2466, 0.2205, 0.1982, 0.1789, 0.1622, 0.1478, 0.1351, 0.1239, 0.114,
      0.1051, 0.0973, 0.0903, 0.0839, 0.0782, 0.0731, 0.0684, 0.0641, 0.0603, 0.0567, 0.0534,
      0.0505, 0.0477, 0.0452, 0.0429, 0.0407, 0.0387, 0.0368, 0.0351, 0.0336, 0.0321, 0.0307,
      0.0294, 0.0282]
  rated_speed_rpm: 7.56
  min_pitch:  # the controller's own
    wind_m_s: [0.0, 4.31, 5.1, 6.46, 7.01, 9.42, 9.69, 10.23, 10.49, 10.77, 12.69, 16.04, 20.81,
      25.1, 50.0]
    pitch_deg: [3.44, 3.44, 2.7, 0.87, 0.06, 0.0, 0.35, 1.9, 2.53, 3.04, 5.36, 8.88, 13.44, 17.26,
      17.26]
  speed_loop:  # the controller's own; the predictive law plans with it
    pitch_deg: [3.552, 9.053, 12.605, 16.157, 21.199, 22.575]
    proportional_s: [1.143, 0.5826, 0.3108, 0.1258, -0.04323, -0.07679]
    integral: [0.1196, 0.0781, 0.05799, 0.04431, 0.0318, 0.02931]
    filter_rad_s: 1.0081
    filter_damping: 0.7
    actuator_hz: 0.25
    actuator_damping: 0.707
    constant_power: false
    tower_frequency_hz: 0.504  # on the platform
    tower_mass_kg: 1055100.0
    tower_damping: 0.0029486
    flap_stiffness_n_m: 386500.0
  platform: {pitch_period_s: 28, lean_deg: 5}  # typical of a semi-submersible
turbulence: {model: kaimal, iec_class: B}
estimator:
  lead_time_s: 0.9  # the lag of the pitch actuator
feedforward:
  max_rate_deg_s: 2  # the limit of the pitch actuator
