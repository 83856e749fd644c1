# What hil/openfast.sh runs: two minutes of one wind. The other openfast_*.yaml are full length.
version: 2
title: NREL 5 MW in OpenFAST with ROSCO at 18 m/s, a short example
config: ../config/nrel5_rosco_pulsed.yaml
wind: {speeds_m_s: [18]}
seeds: [1]
settle_s: 60
duration_s: 120
openfast:
  example: nrel5
  changes:  # for speed
    main: {DT: 0.025}
    ElastoDyn: {DT: 0.0125, YawDOF: false}
    controller: {LoggingLevel: 0}
