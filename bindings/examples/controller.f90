! A controller's loop in Fortran. It also plays the lidar: four beams see a gust from 16 to 19 m/s.
!
!     lidarff serve config/four_beam.yaml &
!     example_fortran tcp://127.0.0.1:5557
program controller
   use, intrinsic :: iso_c_binding
   use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
   use lidarff
   implicit none

   real(c_double), parameter :: degree = acos(-1d0)/180, feedback = 11*degree
   character(256) :: address = "tcp://127.0.0.1:5557", error
   type(c_ptr) :: client
   type(lidarff_reply) :: reply
   real(c_double) :: t, wind, demand, unknown
   integer(c_int) :: step

   unknown = ieee_value(unknown, ieee_quiet_nan)
   if (command_argument_count() > 0) call get_command_argument(1, address)

   ! A simulation waits; a turbine would allow a few milliseconds.
   client = lidarff_open(error, address=address, deadline_s=10d0)
   if (.not. c_associated(client)) error stop trim(error)
   if (lidarff_reset(client, 10d0) == 0) error stop "no daemon answers"

   print "(a)", "time_s pitch_ff_deg demand_deg limited_by"
   do step = 0, 480
      t = 0.25d0*step
      wind = 17.5d0 + 1.5d0*tanh((t - 90)/5) + 0.1d0*sin(t)
      if (lidarff_add_sample(client, t, mod(step, 4), [wind*cos(18*degree)], 1) == 0) &
         error stop "the sample was refused"
      if (lidarff_set_signal(client, "pitch", feedback) == 0) error stop "no such signal"

      reply = lidarff_step(client, t, 1, feedback, unknown)
      demand = min(max(feedback + reply%pitch_ff, 0d0), 90*degree)
      if (mod(step, 40) == 0) print "(f6.1, f13.4, f11.4, 1x, a)", &
         t, reply%pitch_ff/degree, demand/degree, lidarff_limited_by(client)
   end do
   call lidarff_close(client)
end program
