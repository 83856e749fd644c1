# Needs hil/openfast.sh. Rated wind is 12.1 m/s, and ROSCO shaves the thrust from 10 m/s.
version: 2
title: NREL 5 MW in OpenFAST with ROSCO around rated wind, four-beam pulsed lidar
config: ../config/nrel5_rosco_pulsed.yaml
wind: {speeds_m_s: [11, 13]}
seeds: [1, 2, 3]
settle_s: 60
channels: {Azimuth: null}  # for compare_plants.py
openfast:
  example: nrel5
  changes:  # for speed
    main: {DT: 0.025}
    ElastoDyn: {DT: 0.0125, YawDOF: false}
    controller: {LoggingLevel: 0}
