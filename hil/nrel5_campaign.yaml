version: 2
title: NREL 5 MW from cut-in to cut-out
config: ../config/nrel5_pulsed.yaml
plant: {model: nrel5}
wind:
  speeds_m_s: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
seeds: [1, 2, 3, 4, 5, 6]
