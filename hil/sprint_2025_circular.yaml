# Give the benchmark's deck as --set openfast.deck=PATH; docs/benchmarks.md says where to get it.
version: 2
title: IEA 15 MW in the gust and turn of the 2025 sprint, circular lidar
config: ../config/marathon_circular.yaml
lidar:
  beam_time_s: 0.02
  beams: [
    {cone_deg: 15, azimuth_deg: 82.8}, {cone_deg: 15, azimuth_deg: 75.6},
    {cone_deg: 15, azimuth_deg: 68.4}, {cone_deg: 15, azimuth_deg: 61.2},
    {cone_deg: 15, azimuth_deg: 54}, {cone_deg: 15, azimuth_deg: 46.8},
    {cone_deg: 15, azimuth_deg: 39.6}, {cone_deg: 15, azimuth_deg: 32.4},
    {cone_deg: 15, azimuth_deg: 25.2}, {cone_deg: 15, azimuth_deg: 18},
    {cone_deg: 15, azimuth_deg: 10.8}, {cone_deg: 15, azimuth_deg: 3.6},
    {cone_deg: 15, azimuth_deg: 356.4}, {cone_deg: 15, azimuth_deg: 349.2},
    {cone_deg: 15, azimuth_deg: 342}, {cone_deg: 15, azimuth_deg: 334.8},
    {cone_deg: 15, azimuth_deg: 327.6}, {cone_deg: 15, azimuth_deg: 320.4},
    {cone_deg: 15, azimuth_deg: 313.2}, {cone_deg: 15, azimuth_deg: 306},
    {cone_deg: 15, azimuth_deg: 298.8}, {cone_deg: 15, azimuth_deg: 291.6},
    {cone_deg: 15, azimuth_deg: 284.4}, {cone_deg: 15, azimuth_deg: 277.2},
    {cone_deg: 15, azimuth_deg: 270}, {cone_deg: 15, azimuth_deg: 262.8},
    {cone_deg: 15, azimuth_deg: 255.6}, {cone_deg: 15, azimuth_deg: 248.4},
    {cone_deg: 15, azimuth_deg: 241.2}, {cone_deg: 15, azimuth_deg: 234},
    {cone_deg: 15, azimuth_deg: 226.8}, {cone_deg: 15, azimuth_deg: 219.6},
    {cone_deg: 15, azimuth_deg: 212.4}, {cone_deg: 15, azimuth_deg: 205.2},
    {cone_deg: 15, azimuth_deg: 198}, {cone_deg: 15, azimuth_deg: 190.8},
    {cone_deg: 15, azimuth_deg: 183.6}, {cone_deg: 15, azimuth_deg: 176.4},
    {cone_deg: 15, azimuth_deg: 169.2}, {cone_deg: 15, azimuth_deg: 162},
    {cone_deg: 15, azimuth_deg: 154.8}, {cone_deg: 15, azimuth_deg: 147.6},
    {cone_deg: 15, azimuth_deg: 140.4}, {cone_deg: 15, azimuth_deg: 133.2},
    {cone_deg: 15, azimuth_deg: 126}, {cone_deg: 15, azimuth_deg: 118.8},
    {cone_deg: 15, azimuth_deg: 111.6}, {cone_deg: 15, azimuth_deg: 104.4},
    {cone_deg: 15, azimuth_deg: 97.2}, {cone_deg: 15, azimuth_deg: 90},
  ]
score: {type: gust, rotor_speed_rpm: 7.56, tower_moment_kn_m: 158300}
plant: {blockage: 0}
wind: {speeds_m_s: [12.5], case: ECD, start_s: 30, shear_exponent: 0.2, travel_m_s: 20}
seeds: [1]
no_lidar: false
settle_s: 0
duration_s: 50
openfast:
  deck: LidarAssistedControl/Sprint/IEA-15-240-RWT-Monopile_FB.fst
  start: deck
  changes:
    controller: {LoggingLevel: 0}
