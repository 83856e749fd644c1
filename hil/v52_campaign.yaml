version: 2
title: V52-class turbine from cut-in to cut-out
config: ../config/four_beam.yaml
lidar: {noise_m_s: 0.1}
turbulence: {evolution: typical}
estimator: {type: optimal}
feedforward: {law: predictive, smoothing_s: 1}
plant: {model: v52}
wind:
  speeds_m_s: [4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24]
  reference_intensity: 0.14
seeds: [1, 2, 3, 4, 5, 6]
