# The IEA 15 MW reference turbine, with the circular lidar of the LAC Summer Games' marathon.
version: 2
lidar:
  position_m: [13.0, 0.0, -2.6]  # 1 m behind the tower's top and 3 m above it
  beams: [
    {cone_deg: 15, azimuth_deg: 81}, {cone_deg: 15, azimuth_deg: 72},
    {cone_deg: 15, azimuth_deg: 63}, {cone_deg: 15, azimuth_deg: 54},
    {cone_deg: 15, azimuth_deg: 45}, {cone_deg: 15, azimuth_deg: 36},
    {cone_deg: 15, azimuth_deg: 27}, {cone_deg: 15, azimuth_deg: 18},
    {cone_deg: 15, azimuth_deg: 9}, {cone_deg: 15, azimuth_deg: 0},
    {cone_deg: 15, azimuth_deg: 351}, {cone_deg: 15, azimuth_deg: 342},
    {cone_deg: 15, azimuth_deg: 333}, {cone_deg: 15, azimuth_deg: 324},
    {cone_deg: 15, azimuth_deg: 315}, {cone_deg: 15, azimuth_deg: 306},
    {cone_deg: 15, azimuth_deg: 297}, {cone_deg: 15, azimuth_deg: 288},
    {cone_deg: 15, azimuth_deg: 279}, {cone_deg: 15, azimuth_deg: 270},
    {cone_deg: 15, azimuth_deg: 261}, {cone_deg: 15, azimuth_deg: 252},
    {cone_deg: 15, azimuth_deg: 243}, {cone_deg: 15, azimuth_deg: 234},
    {cone_deg: 15, azimuth_deg: 225}, {cone_deg: 15, azimuth_deg: 216},
    {cone_deg: 15, azimuth_deg: 207}, {cone_deg: 15, azimuth_deg: 198},
    {cone_deg: 15, azimuth_deg: 189}, {cone_deg: 15, azimuth_deg: 180},
    {cone_deg: 15, azimuth_deg: 171}, {cone_deg: 15, azimuth_deg: 162},
    {cone_deg: 15, azimuth_deg: 153}, {cone_deg: 15, azimuth_deg: 144},
    {cone_deg: 15, azimuth_deg: 135}, {cone_deg: 15, azimuth_deg: 126},
    {cone_deg: 15, azimuth_deg: 117}, {cone_deg: 15, azimuth_deg: 108},
    {cone_deg: 15, azimuth_deg: 99}, {cone_deg: 15, azimuth_deg: 90},
  ]
  planes_m: [200]
  probe: {type: cw, rayleigh_length_m: 27.241}
  beam_time_s: 0.025
  noise_m_s: 0
turbine:
  rotor_diameter_m: 240
  hub_height_m: 150
  performance_table: iea15
  inertia_kg_m2: 352510000  # the deck's, with its blades as ElastoDyn has them
  air_density_kg_m3: 1.225
  steady_curve: iea15  # built in; for your own turbine, give its lists or the path of a table
  rated_speed_rpm: 7.56
  min_pitch:  # the controller's own
    wind_m_s: [0.0, 4.31, 5.09, 5.88, 6.93, 7.19, 50.0]
    pitch_deg: [3.44, 3.44, 2.75, 1.74, 0.17, 0.0, 0.0]
  speed_loop:  # the controller's own; the predictive law plans with it
    pitch_deg: [3.69, 7.4, 9.16, 10.7, 12.7, 15.1, 17.3, 22.7]
    proportional_s: [1.16, 0.757, 0.584, 0.454, 0.309, 0.174, 0.0793, -0.0796]
    integral: [0.121, 0.0912, 0.0784, 0.0687, 0.058, 0.048, 0.0409, 0.0292]
    filter_rad_s: 1.0081
    filter_damping: 0.7
    actuator_hz: 0.25
    actuator_damping: 0.707
    constant_power: false
    tower_frequency_hz: 0.23477
    tower_mass_kg: 1058700.0
    tower_damping: 0.00095525
    flap_stiffness_n_m: 386700
# The benchmark has frozen wind, and its lidar has no noise.
turbulence: {model: kaimal, length_scale_m: 340.2, intensity: 0.15, evolution: frozen}
estimator:
  cutoff_wavenumber_rad_m: k_half
  lead_time_s: 0.9  # the lag of the deck's pitch actuator: 2 × 0.707 / (2π × 0.25 Hz)
feedforward:
  max_rate_deg_s: 8  # the limit of that actuator
  max_pitch_deg: 20
  max_thrust_percent: 90
  weights:
    {deflection: 2.5, sway: 1.65, speed: 0.85, high_wind_speed: 1.1, offset: 0.5,
     high_wind_underspeed: 1.43, pitch_rate: 0.76, light_wind_pitch_rate: 1.8}
