# What `lidarff demo` runs: a scenario that holds its own configuration.
version: 1
title: IEA 15 MW at 18 m/s, with a four-beam pulsed lidar and a real daemon
plant: {model: iea15, blockage: 0.33}
wind: {speeds_m_s: [18]}
seeds: [1]
coupling: lockstep
estimator: {type: optimal}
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
  air_density_kg_m3: 1.225
  steady_curve:
    wind_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 10.6, 10.8, 11.1, 11.6, 13, 14, 15, 16, 17, 18, 19, 20, 21,
      22, 23, 24, 25, 26, 27, 28, 29, 30]
    pitch_deg: [3.44, 3.44, 2.85, 1.56, 0.12, 0, 0, 0, 0.02, 2.25, 3.64, 5.23, 8.3, 10.01, 11.53,
      12.92, 14.22, 15.45, 16.62, 17.74, 18.82, 19.87, 20.88, 21.87, 22.84, 23.78, 24.7, 25.59,
      26.48, 27.34]
    thrust_coefficient: [0.904, 0.816, 0.792, 0.792, 0.777, 0.783, 0.783, 0.783, 0.776, 0.656, 0.57,
      0.474, 0.315, 0.247, 0.198, 0.162, 0.135, 0.114, 0.097, 0.084, 0.073, 0.064, 0.056, 0.05,
      0.045, 0.04, 0.037, 0.033, 0.031, 0.028]
turbulence: {model: kaimal, length_scale_m: 340.2, intensity: 0.15}
