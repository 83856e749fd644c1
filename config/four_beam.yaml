# The four-beam continuous-wave lidar of Held & Mann 2019, on a V52-class turbine.
# The V52 has no public steady curve, so this one is a stand-in. Replace it with your turbine's.
version: 2
lidar:
  position_m: [1.0, 0.0, 0.0]
  beams:
    - {cone_deg: 18, azimuth_deg: 45}
    - {cone_deg: 18, azimuth_deg: 135}
    - {cone_deg: 18, azimuth_deg: 225}
    - {cone_deg: 18, azimuth_deg: 315}
  ranges_m: [62]
  probe: {type: cw, rayleigh_length_m: 6.0}
  beam_time_s: 0.25
  noise_m_s: 0
turbine:
  rotor_diameter_m: 52
  hub_height_m: 44
  performance_table: nrel5  # built in; for your own rotor, give the path of its Cp_Ct_Cq file
  inertia_kg_m2: 800000
  air_density_kg_m3: 1.225  # for which the steady curve holds
  steady_curve:
    wind_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 11.61, 11.81, 12.11, 12.61, 14, 15, 16, 17, 18, 19, 20,
      21, 22, 23, 24, 25, 26, 27, 28, 29, 30]
    pitch_deg: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1.95, 3.42, 5.21, 8.8, 10.88, 12.73, 14.42, 15.98,
      17.45, 18.85, 20.2, 21.5, 22.74, 23.96, 25.12, 26.25, 27.36, 28.44, 29.47, 30.49]
    thrust_coefficient: [1.032, 0.909, 0.833, 0.783, 0.783, 0.783, 0.773, 0.727, 0.683, 0.658,
      0.587, 0.52, 0.44, 0.303, 0.241, 0.196, 0.163, 0.138, 0.118, 0.103, 0.09, 0.079, 0.07, 0.063,
      0.057, 0.051, 0.046, 0.042, 0.039, 0.035]
  rated_speed_rpm: 26.0
  min_pitch:  # a stand-in too
    wind_m_s: [0.0, 30.0]
    pitch_deg: [0.0, 0.0]
  speed_loop:  # a stand-in too; the predictive law plans with it
    pitch_deg: [0.0, 1.0, 2.0, 3.0, 4.0, 5.999, 7.998, 9.998, 13.0, 16.003, 20.002, 24.998, 30.0,
      39.998]
    proportional_s: [0.63, 0.5437, 0.4782, 0.4268, 0.3854, 0.3227, 0.2776, 0.2436, 0.2057, 0.178,
      0.151, 0.1268, 0.1094, 0.08575]
    integral: [0.407, 0.3513, 0.309, 0.2757, 0.249, 0.2085, 0.1793, 0.1573, 0.1329, 0.115, 0.09752,
      0.08194, 0.07066, 0.0554]
    filter_rad_s: 3.1416
    actuator_hz: 1.0
    actuator_damping: 0.7
    constant_power: true
    tower_frequency_hz: 0.62
    tower_mass_kg: 42000.0
    tower_damping: 0.01
    flap_stiffness_n_m: 193500.0
# The paper's region 1. Its model has frozen wind and no noise.
turbulence: {model: mann, length_scale_m: 18.5, gamma: 2.36, evolution: frozen}
# The paper's method. Without these two sections, `optimal` and the predictive law run.
estimator: {type: first_order, cutoff_wavenumber_rad_m: k_half}
feedforward: {law: static, smoothing_s: 0}
