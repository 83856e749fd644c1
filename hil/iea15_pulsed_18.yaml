version: 1
title: IEA 15 MW at 18 m/s, four-beam pulsed lidar
config: ../config/iea15_pulsed.yaml
estimator: {type: optimal}
feedforward: {law: static}
plant: {model: iea15, blockage: 0.33}
wind: {speeds_m_s: [18]}
seeds: [1, 2, 3, 4, 5, 6]
perfect_preview: true
