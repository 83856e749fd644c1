# Needs hil/openfast.sh. The semi-submersible, its sea and its ROSCO tuning are ROSCO's example.
version: 2
title: Floating IEA 15 MW in OpenFAST with ROSCO at 18 m/s, four-beam pulsed lidar
config: ../config/iea15_floating_pulsed.yaml
wind: {speeds_m_s: [18]}
seeds: [1]
settle_s: 60
channels: {RotSpeed: null, PtfmPitch: null, TwrBsMyt: 4}
openfast:
  example: iea15_floating
  changes:  # for speed: longer steps, quasi-static moorings, and a start near the mean position
    main: {DT: 0.05, CompMooring: 1, MooringFile: IEA-15-240-RWT-UMaineSemi_MAP.dat}
    ElastoDyn: {DT: 0.025, BldNodes: 20, BldNd_BladesOut: 0, PtfmSurge: 12, PtfmPitch: 1.7}
    AeroDyn: {BldNd_BladesOut: 0}
    controller: {LoggingLevel: 0}
