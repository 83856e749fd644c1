# Give the benchmark's deck as --set openfast.deck=PATH; docs/benchmarks.md says where to get it.
version: 2
title: IEA 15 MW in the gust and turn of the 2025 sprint, four-beam pulsed lidar
config: ../config/marathon_pulsed.yaml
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
