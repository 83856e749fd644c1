(* Adds lidarff's feedforward pitch in a PLC. docs/gateway.md says how to call it. *)
FUNCTION_BLOCK LidarFeedforward
VAR_INPUT
    Echo : UINT;                  (* the reply's echo *)
    State : UINT;                 (* the reply's state *)
    Offered : REAL;               (* the reply's pitch_ff *)
    Cycle : REAL := 0.02;         (* s between calls *)
    Timeout : REAL := 0.5;        (* s *)
    FadeTime : REAL := 20.0;      (* s *)
    BlendRate : REAL := 0.0087;   (* rad/s: 0.5 deg/s *)
    MaxRate : REAL := 0.0785;     (* rad/s: feedforward.max_rate_deg_s plus BlendRate *)
    MaxPitch : REAL := 0.1746;    (* rad: just above feedforward.max_pitch_deg *)
END_VAR
VAR_OUTPUT
    Counter : UINT := 0;          (* the request's counter *)
    PitchFF : REAL := 0.0;        (* add it to the demand, and send it as pitch_ff_applied *)
    Alive : BOOL := FALSE;        (* the gateway answers *)
END_VAR
VAR
    LastEcho : UINT := 0;
    Silence : REAL := 1.0E6;
    Age : REAL := 0.0;
    Target : REAL := 0.0;
    Gap : REAL := 0.0;
END_VAR

(* A reply counts if it is new, answers a recent request, and is within the limit. *)
Age := Cycle * DINT_TO_REAL((UINT_TO_DINT(Counter) - UINT_TO_DINT(Echo) + 65536) MOD 65536);
IF Echo <> LastEcho AND State <> 0 AND Age <= Timeout AND ABS(Offered) <= MaxPitch THEN
    IF NOT Alive THEN
        Gap := PitchFF - Offered;
    END_IF;
    Target := Offered;
    Silence := 0.0;
ELSE
    Silence := Silence + Cycle;
END_IF;
LastEcho := Echo;
Alive := Silence <= Timeout;

IF Alive THEN
    (* Follow the gateway's changes, and close the gap that an outage has left. *)
    Gap := Gap - LIMIT(-BlendRate * Cycle, Gap, BlendRate * Cycle);
    PitchFF := PitchFF + LIMIT(-MaxRate * Cycle,
        LIMIT(-MaxPitch, Target + Gap, MaxPitch) - PitchFF, MaxRate * Cycle);
ELSE
    PitchFF := PitchFF * EXP(-Cycle / FadeTime);
END_IF;
Counter := DINT_TO_UINT((UINT_TO_DINT(Counter) + 1) MOD 65536);
END_FUNCTION_BLOCK
