# The load cases of `lidarff dlc`, after IEC 61400-1. Change them here, and run the command again.
#
# wind           NTM or ETM (turbulence), NWP (steady wind), or the gusts EOG, ECD, EDC and EWS
# speeds_m_s     numbers; cut_in, rated or cut_out, with + or - a number; or all
# yaw_deg, azimuth_deg, sign, shear_axis
#                the yaw error, blade 1's first azimuth, and the direction of the gust
# gust_s         when the gust reaches the rotor
# event          start, stop or grid_loss
# faults         as in a scenario; `beams: all` is allowed. Each is run and judged by itself.
#                A case without faults is also run with the lidar absent.
# event_s        when the event or the fault begins
# duration_s     the time that counts, after settle_s. Both are the scenario's unless given here.
# statistic      from the runs' extremes at one wind speed to the characteristic load:
#                max, mean, or upper_half (the mean of the larger half)
# safety_factor  the partial safety factor, from the characteristic load to the design load
# fatigue        true counts the case in the lifetime fatigue: by the site's Weibull distribution
#                and time_share, or by per_year, the number of events at each wind speed
#
# Without turbulence, every combination of the lists is run. In turbulence, each seed is run once at
# each wind speed, and the seeds take the values of each list in turn.
version: 1
cut_in_m_s: 4
cut_out_m_s: 25
step_m_s: 2  # `all` goes down from cut-out in these steps

cases:
  - name: "1.1"
    title: Normal turbulence
    wind: NTM
    speeds_m_s: all
    yaw_deg: [0, 10, -10]
    statistic: mean
    safety_factor: 1.25
    blade_extrapolation: 1.35  # in place of extrapolating the blade root's load to 50 years

  - name: "1.2"
    title: Normal turbulence, for fatigue
    wind: NTM
    speeds_m_s: all
    yaw_deg: [0, 10, -10]
    statistic: mean
    safety_factor: 1
    fatigue: true

  - name: "1.3"
    title: Extreme turbulence
    wind: ETM
    speeds_m_s: all
    yaw_deg: [0, 10, -10]
    statistic: mean
    safety_factor: 1.35

  - name: "1.4"
    title: Coherent gust with a change of direction
    wind: ECD
    speeds_m_s: [rated-2, rated, rated+2]
    sign: [1, -1]
    azimuth_deg: [0, 90, 180, 270]
    duration_s: 40
    statistic: max
    safety_factor: 1.35

  - name: "1.5"
    title: Extreme wind shear
    wind: EWS
    speeds_m_s: all
    sign: [1, -1]
    shear_axis: [vertical, horizontal]
    azimuth_deg: [0, 120, 240]  # blade 1 takes the place of each blade
    duration_s: 25
    statistic: max
    safety_factor: 1.35

  - name: "2.1"
    title: Loss of grid
    wind: NTM
    speeds_m_s: all
    yaw_deg: [0, 10, -10]
    event: grid_loss
    event_s: [10, 20, 30]
    duration_s: 60
    statistic: upper_half
    safety_factor: 1.35

  - name: "2.1"
    title: Loss of the lidar or of lidarff
    wind: NTM
    speeds_m_s: [rated, rated+2, rated+6, cut_out]
    yaw_deg: [0, 10, -10]
    faults:
      - {type: silence, duration_s: 30}
      - {type: fog, duration_s: 30}
      - {type: daemon_restart, duration_s: 10}
    event_s: 10
    duration_s: 60
    statistic: upper_half
    safety_factor: 1.35

  - name: "2.2"
    title: False data
    wind: NTM
    speeds_m_s: [rated, rated+2, rated+6, cut_out]
    yaw_deg: [0, 10, -10]
    faults:
      - {type: wrong_speed, size: 10, duration_s: 30}
      - {type: bias, size: 4, beams: all, duration_s: 30}
      - {type: bias, size: -4, beams: all, duration_s: 30}
      - {type: other_air, duration_s: 50}
      - {type: clock_step, size: 3, duration_s: 50}
      - {type: wrong_signal, signal: pitch_feedback, factor: 57.3, duration_s: 50}
      - {type: wrong_signal, signal: rotor_speed, factor: 0.8, duration_s: 50}
      - {type: wrong_signal, signal: nacelle_velocity, factor: -1, duration_s: 50}
    event_s: 10
    duration_s: 60
    statistic: upper_half
    safety_factor: 1.1

  - name: "2.3"
    title: Operating gust with a loss of grid
    wind: EOG
    speeds_m_s: [rated-2, rated+2, cut_out]
    azimuth_deg: [0, 180]
    event: grid_loss
    gust_s: 5
    event_s: [7.5, 9, 10.25]  # the lowest wind, the steepest rise, and the highest wind
    duration_s: 35
    statistic: max
    safety_factor: 1.1

  - name: "2.3"
    title: Operating gust with a loss of the lidar or of lidarff
    wind: EOG
    speeds_m_s: [rated-2, rated+2, cut_out]
    faults:
      - {type: silence}
      - {type: daemon_restart}
    gust_s: 5
    event_s: [0, 7.5, 10.25]
    duration_s: 35
    statistic: max
    safety_factor: 1.1

  - name: "3.1"
    title: Start
    wind: NWP
    speeds_m_s: [cut_in, rated, cut_out]
    event: start
    event_s: 1
    settle_s: 10
    duration_s: 190
    statistic: max
    safety_factor: 1
    fatigue: true
    per_year: [1000, 50, 50]

  - name: "3.2"
    title: Start in the operating gust
    wind: EOG
    speeds_m_s: [cut_in, rated-2, rated+2, cut_out]
    event: start
    event_s: 1
    gust_s: [35, 70, 85, 100, 115]  # ROSCO takes up load at about 35 s, the built-in plant later
    settle_s: 10
    duration_s: 140
    statistic: max
    safety_factor: 1.35

  - name: "3.3"
    title: Start in a change of direction
    wind: EDC
    speeds_m_s: [cut_in, rated-2, rated+2, cut_out]
    sign: [1, -1]
    event: start
    event_s: 1
    gust_s: [35, 90]
    settle_s: 10
    duration_s: 140
    statistic: max
    safety_factor: 1.35

  - name: "4.1"
    title: Normal stop
    wind: NWP
    speeds_m_s: [cut_in, rated, cut_out]
    event: stop
    event_s: 5
    duration_s: 100
    statistic: max
    safety_factor: 1
    fatigue: true
    per_year: [1000, 50, 50]

  - name: "4.2"
    title: Normal stop in the operating gust
    wind: EOG
    speeds_m_s: [rated-2, rated+2, cut_out]
    event: stop
    gust_s: 5
    event_s: [5, 7.5, 9, 10, 13, 15]
    duration_s: 35
    statistic: max
    safety_factor: 1.35

# How the scenarios of --findings count. Each is run with its own wind, seeds and faults.
findings:
  name: "2.2"
  title: Worst cases of the search
  statistic: upper_half
  safety_factor: 1.1
