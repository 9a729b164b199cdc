!> Blowing snow for a Fortran host: the one public module. It opens no file, sends no message, never stops and
!> keeps nothing between calls, so a host may call it from its own threads. docs/coupling.md has the contract.
!> Each call takes all of its reals in single precision, or all in double. Arrays are (column, level), with levels
!> upward or downward, and may be sections. After bad input, `status` is not `blowsnow_ok`, the state is unchanged and
!> the results are not to be used.
module blowsnow
   ! Only the procedures use other modules, so that this one's compiled interface stands alone.
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int
   implicit none
   private
   public :: blowsnow_step, blowsnow_get_tracers, blowsnow_set_tracers, blowsnow_level_heights, blowsnow_repair_snow

   integer, parameter, public :: blowsnow_real = c_double
   integer, parameter, public :: blowsnow_ok = 0, blowsnow_bad_input = 1
   real(c_double), parameter, public :: blowsnow_auto_substep = -1

   include "options.inc"

   !> One host step. step.inc describes the arguments.
   interface blowsnow_step
      module procedure step_double, step_float
   end interface blowsnow_step

   !> The airborne snow per kg of each of the host's layers, |dp|/g, for the host to advect but not to mix.
   interface blowsnow_get_tracers
      module procedure get_tracers_double, get_tracers_float
   end interface blowsnow_get_tracers

   !> Take the advected snow back. Within each layer it keeps its shape, and it is repaired as below.
   interface blowsnow_set_tracers
      module procedure set_tracers_double, set_tracers_float
   end interface blowsnow_set_tracers

   !> The column's own levels, those of the state.
   interface blowsnow_level_heights
      module procedure level_heights_double, level_heights_float
   end interface blowsnow_level_heights

   !> After a host has advected the state: fill negative values from the rest of their column.
   !> Where a whole column sums below zero it is emptied, and the host takes `deficit` from its snowpack.
   interface blowsnow_repair_snow
      module procedure repair_snow_double, repair_snow_float
   end interface blowsnow_repair_snow

contains

   subroutine step_double(options, dt, height, pressure, interface_pressure, temperature, specific_humidity, eastward_wind, &
                          northward_wind, snow_mass, snow_number, temperature_tendency, humidity_tendency, erosion_rate, &
                          status, message, snow_water_equivalent, roughness_length, surface_temperature, wind_speed_10m, &
                          sublimation_rate, eastward_transport_rate, northward_transport_rate, &
                          eastward_shallow_transport_rate, northward_shallow_transport_rate, airborne_mass, visibility, &
                          active, eddy_diffusivity, open_water_fraction, threshold_wind_speed, boundary_layer_height, &
                          open_water_loss_rate, optical_depth, effective_radius, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_double
      include "step.inc"
   end subroutine step_double

   subroutine step_float(options, dt, height, pressure, interface_pressure, temperature, specific_humidity, eastward_wind, &
                         northward_wind, snow_mass, snow_number, temperature_tendency, humidity_tendency, erosion_rate, &
                         status, message, snow_water_equivalent, roughness_length, surface_temperature, wind_speed_10m, &
                         sublimation_rate, eastward_transport_rate, northward_transport_rate, &
                         eastward_shallow_transport_rate, northward_shallow_transport_rate, airborne_mass, visibility, &
                         active, eddy_diffusivity, open_water_fraction, threshold_wind_speed, boundary_layer_height, &
                         open_water_loss_rate, optical_depth, effective_radius, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_float
      include "step.inc"
   end subroutine step_float

   subroutine get_tracers_double(options, height, pressure, interface_pressure, snow_mass, snow_number, snow_mixing_ratio, &
                                 number_mixing_ratio, status, message, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_double
      include "get_tracers.inc"
   end subroutine get_tracers_double

   subroutine get_tracers_float(options, height, pressure, interface_pressure, snow_mass, snow_number, snow_mixing_ratio, &
                                number_mixing_ratio, status, message, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_float
      include "get_tracers.inc"
   end subroutine get_tracers_float

   subroutine set_tracers_double(options, height, pressure, interface_pressure, snow_mixing_ratio, number_mixing_ratio, &
                                 snow_mass, snow_number, deficit, status, message, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_double
      include "set_tracers.inc"
   end subroutine set_tracers_double

   subroutine set_tracers_float(options, height, pressure, interface_pressure, snow_mixing_ratio, number_mixing_ratio, &
                                snow_mass, snow_number, deficit, status, message, column_indices, first_level)
      use, intrinsic :: iso_c_binding, only: rk => c_float
      include "set_tracers.inc"
   end subroutine set_tracers_float

   subroutine level_heights_double(options, height, status, message)
      use blowsnow_messages, only: listed
      use blowsnow_native, only: native_heights
      type(blowsnow_options), intent(in) :: options
      real(c_double), intent(out) :: height(:)   !< (options%levels) [m]
      integer, intent(out) :: status
      character(*), intent(out) :: message
      character(:), allocatable :: problem

      problem = ""
      if (size(height) /= options%levels) problem = "height must have "//listed([options%levels])//" values"
      call native_heights(options, height, problem)
      status = merge(blowsnow_bad_input, blowsnow_ok, problem /= "")
      message = problem
   end subroutine level_heights_double

   subroutine level_heights_float(options, height, status, message)
      type(blowsnow_options), intent(in) :: options
      real(c_float), intent(out) :: height(:)
      integer, intent(out) :: status
      character(*), intent(out) :: message
      real(c_double) :: wide(size(height))

      call level_heights_double(options, wide, status, message)
      height = real(wide, c_float)
   end subroutine level_heights_float

   pure subroutine repair_snow_double(snow_mass, snow_number, deficit)
      use bsk_tracer_columns, only: repair_snow
      real(c_double), intent(inout) :: snow_mass(:, :)                                       !< [kg m-2]
      real(c_double), intent(inout) :: snow_number(size(snow_mass, 1), size(snow_mass, 2))   !< [m-2]
      real(c_double), intent(out) :: deficit(size(snow_mass, 1))                             !< [kg m-2]

      integer :: column

      do column = 1, size(snow_mass, 1)
         call repair_snow(snow_mass(column, :), snow_number(column, :), deficit(column))
      end do
   end subroutine repair_snow_double

   pure subroutine repair_snow_float(snow_mass, snow_number, deficit)
      real(c_float), intent(inout) :: snow_mass(:, :), snow_number(size(snow_mass, 1), size(snow_mass, 2))
      real(c_float), intent(out) :: deficit(size(snow_mass, 1))
      real(c_double), allocatable :: mass(:, :), number(:, :), lacking(:)

      allocate (mass(size(snow_mass, 1), size(snow_mass, 2)), lacking(size(deficit)))
      mass = snow_mass
      allocate (number, mold=mass)
      number = snow_number
      call repair_snow_double(mass, number, lacking)
      snow_mass = real(mass, c_float)
      snow_number = real(number, c_float)
      deficit = real(lacking, c_float)
   end subroutine repair_snow_float
end module blowsnow
