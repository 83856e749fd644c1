# Give the benchmark's deck as --set openfast.deck=PATH; docs/benchmarks.md says where to get it.
version: 2
title: IEA 15 MW in the operating gust of the 2024 sprint, perfect single-point lidar
config: ../config/marathon_pulsed.yaml
lidar:
  position_m: [13.0, 0.0, -5.6]  # 1 m behind the tower's top
  beams: [{cone_deg: 0, azimuth_deg: 0}]
  planes_m: [60]
  probe: {type: pulsed, fwhm_m: 0}
  beam_time_s: 0.0125
# The gust is the same all over the rotor, so one point sees it whole and needs no filter.
estimator: {type: first_order, cutoff_wavenumber_rad_m: 1}
score: {type: gust, rotor_speed_rpm: 7.56, tower_moment_kn_m: 158300}
plant: {blockage: 0}
wind: {speeds_m_s: [12], file: deck}
seeds: [1]
no_lidar: false
settle_s: 0
duration_s: 30
openfast:
  deck: LidarAssistedControl/Release/IEA15MW_01/IEA-15-240-RWT-Monopile.fst
  start: deck
  start_delay_s: 0  # the gust comes after 9 s
  changes:
    ServoDyn: {DLL_InFile: ROSCO_v2d6.IN}  # ROSCO alone, without the organisers' own feedforward
    controller: {LoggingLevel: 0}
