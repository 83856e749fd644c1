# Needs hil/openfast.sh.
version: 2
title: IEA 15 MW in OpenFAST with ROSCO at 18 m/s, four-beam pulsed lidar
config: ../config/iea15_clamped_pulsed.yaml
wind: {speeds_m_s: [18]}
seeds: [1, 2, 3]
settle_s: 60
channels: {Azimuth: null}  # for compare_plants.py
openfast:
  example: iea15
  changes:  # for speed: longer steps, no sea, and the tower clamped at its base
    main: {DT: 0.05, CompSeaSt: 0, CompHydro: 0, CompSub: 0}
    ElastoDyn:
      {DT: 0.025, BldNodes: 20, BldNd_BladesOut: 0, YawDOF: false, PtfmSgDOF: false,
       PtfmSwDOF: false, PtfmHvDOF: false, PtfmRDOF: false, PtfmPDOF: false, PtfmYDOF: false}
    AeroDyn: {BldNd_BladesOut: 0}
    controller: {LoggingLevel: 0}
