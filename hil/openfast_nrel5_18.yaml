# Needs hil/openfast.sh. For your own turbine, replace `example` by `deck` and `controller`.
version: 2
title: NREL 5 MW in OpenFAST with ROSCO at 18 m/s, four-beam pulsed lidar
config: ../config/nrel5_rosco_pulsed.yaml
wind: {speeds_m_s: [18]}
seeds: [1, 2, 3]
settle_s: 60
channels: {Azimuth: null}  # for compare_plants.py
openfast:
  example: nrel5
  changes:  # for speed
    main: {DT: 0.025}
    ElastoDyn: {DT: 0.0125, YawDOF: false}
    controller: {LoggingLevel: 0}
