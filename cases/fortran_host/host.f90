!> A small host: four made-up columns, from calm to a gale, for an hour.
!>    gfortran host.f90 $(pkg-config --cflags --libs blowsnow) -o host && ./host
program host
   use, intrinsic :: iso_fortran_env, only: error_unit
   use blowsnow, only: wp => blowsnow_real, blowsnow_ok, blowsnow_options, blowsnow_step
   implicit none

   integer, parameter :: columns = 4, levels = 8
   real(wp), parameter :: dt = 120
   real(wp), parameter :: edges(levels + 1) = [0, 20, 50, 100, 200, 400, 800, 1600, 3200]
   real(wp), parameter :: gale(columns) = [4, 10, 15, 20]
   type(blowsnow_options) :: options
   real(wp), dimension(columns, levels) :: z, p, t, q, u, v, heating, moistening
   real(wp), dimension(columns) :: snowpack, erosion, eastward, airborne, visibility
   real(wp) :: p_half(columns, levels + 1)
   real(wp), allocatable :: snow_mass(:, :), snow_number(:, :)
   character(256) :: message
   integer :: i, step, status

   do i = 1, columns
      z(i, :) = (edges(:levels) + edges(2:))/2
      p_half(i, :) = 1.0e5_wp*exp(-edges/7500)
      u(i, :) = gale(i)*log(z(i, :)/1.0e-3_wp)/log(1.0e4_wp)
   end do
   p = 1.0e5_wp*exp(-z/7500)
   t = 258
   q = 6.0e-4_wp
   v = -u/4
   snowpack = [50.0_wp, 50.0_wp, 50.0_wp, 0.05_wp]

   ! The host owns the scheme's state, and puts it in its own restart files.
   allocate (snow_mass(columns, options%levels), snow_number(columns, options%levels))
   snow_mass = 0
   snow_number = 0
   do step = 1, 30
      call blowsnow_step(options, dt, z, p, p_half, t, q, u, v, snow_mass, snow_number, heating, moistening, erosion, &
                         status, message, snow_water_equivalent=snowpack, eastward_transport_rate=eastward, &
                         airborne_mass=airborne, visibility=visibility)
      if (status /= blowsnow_ok) then
         write (error_unit, "(a)") trim(message)
         error stop 1
      end if
      t = t + heating*dt
      q = q + moistening*dt
      snowpack = snowpack - erosion*dt
   end do

   print "(6a24)", "temperature", "humidity", "snowpack", "eastward_transport", "airborne_mass", "visibility"
   print "(6es24.15e3)", (t(i, 1), q(i, 1), snowpack(i), eastward(i), airborne(i), visibility(i), i=1, columns)
end program host
