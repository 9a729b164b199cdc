!> Whole checked calls for hosts in Fortran and C: what Python's `Coupler` does, with a message for an error.
!> Arrays are (level, column) in double precision. After bad input the state is unchanged and the results are zero.
module blowsnow_native
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int, c_int64_t, c_intptr_t, c_loc
   use blowsnow_limits, only: fault_t
   use blowsnow_drivers, only: step_coupled
   use blowsnow_limits, only: diagnosis, limits
   use blowsnow_messages, only: naming_t, about, check_number
   use blowsnow_outputs, only: on_supply, on_wind, out_erosion, out_open_water, surface_count
   use blowsnow_settings, only: settings_t, auto_substep, avx512, conservative, double_moment, double_precision, dp, &
                                single_moment, single_precision
   use blowsnow_survey, only: survey_columns
   use blowsnow_tracers, only: column_levels, export_tracers, import_tracers
   use blowsnow_views, only: host_t, view_t, diffusivity_field, eastward_field, humidity_field, northward_field, &
                             temperature_field
   use bsk_fast_math, only: exponential
   implicit none
   private
   public :: native_step, native_get_tracers, native_set_tracers, native_heights

   include "options.inc"

contains

   subroutine native_step(options, host, naming, dt, narrow, state, profiles, fluxes, active, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: host
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: dt
      logical, intent(in) :: narrow                              !< whether the host will round to single precision
      real(dp), intent(inout) :: state(:, :, :)
      real(dp), intent(out) :: profiles(:, :, :), fluxes(:, :)   !< see `blowsnow_outputs`
      logical, intent(out) :: active(:)
      character(:), allocatable, intent(inout) :: message        !< of an earlier fault, or empty
      type(settings_t) :: settings
      real(dp), allocatable :: surface(:, :)

      profiles = 0
      fluxes = 0
      active = .false.
      call check_number("duration", dt, message, "dt")
      call survey(options, host, naming, state, settings, surface, message)
      if (message /= "") return
      call step_coupled(settings, host, surface, dt, state(:, :, 1), state(:, :, 2), profiles, fluxes)
      active = surface(on_wind, :) > 0
      if (.not. narrow) return
      ! Its rounding must not take more than a cell's last snow.
      where (fluxes(:, out_erosion) > 0) fluxes(:, out_erosion) = &
         min(fluxes(:, out_erosion), surface(on_supply, :)*(1 - 4.0_dp*epsilon(1.0_c_float))/dt - fluxes(:, out_open_water))
   end subroutine native_step

   subroutine native_get_tracers(options, host, naming, state, tracers, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: host
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: state(:, :, :)
      real(dp), intent(out) :: tracers(:, :, :)
      character(:), allocatable, intent(inout) :: message
      type(settings_t) :: settings
      logical :: sound

      tracers = 0
      call check_call(options, host, naming, state, settings, message)
      if (message /= "") return
      call export_tracers(settings, host, state, tracers, sound)
      if (.not. sound) call survey_layers(options, host, naming, state, message)
   end subroutine native_get_tracers

   subroutine native_set_tracers(options, host, naming, tracers, state, deficit, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: host
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: tracers(:, :, :)
      real(dp), intent(inout) :: state(:, :, :)
      real(dp), intent(out) :: deficit(:)
      character(:), allocatable, intent(inout) :: message
      character(*), parameter :: names(2) = ["snow_mixing_ratio  ", "number_mixing_ratio"]
      type(settings_t) :: settings
      real(dp), allocatable :: renewed(:, :, :)
      logical :: sound
      integer :: at(2), moment, row

      deficit = 0
      call check_call(options, host, naming, state, settings, message)
      do moment = 1, 2
         row = findloc(limits%name == names(moment), .true., dim=1)
         at = first_outside(tracers(:, :, moment), limits(row)%lowest, limits(row)%highest)
         if (message /= "" .or. at(1) == 0) cycle
         message = about(naming, names(moment), at(2), at(1), tracers(at(1), at(2), moment), limits(row)%unit) &
                   //trim(diagnosis(limits(row), tracers(at(1), at(2), moment)))
      end do
      if (message /= "") return
      allocate (renewed, mold=state)
      call import_tracers(settings, host, tracers(:, :, 1), tracers(:, :, 2), state, renewed, deficit, sound)
      if (sound) state = renewed
      if (.not. sound) call survey_layers(options, host, naming, state, message)
   end subroutine native_set_tracers

   subroutine native_heights(options, height, message)
      type(blowsnow_options), intent(in) :: options
      real(dp), intent(out) :: height(:)
      character(:), allocatable, intent(inout) :: message
      real(dp) :: edges(0:size(height))
      type(settings_t) :: settings

      height = 0
      call settle_options(options, settings, message)
      if (message == "") call column_levels(settings, height, edges)
   end subroutine native_heights

   !> For the message about bad layers. The tracers need nothing else, so still and dry air stands in for the rest.
   subroutine survey_layers(options, layers, naming, state, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: layers
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: state(:, :, :)
      character(:), allocatable, intent(inout) :: message
      type(settings_t) :: settings
      real(dp), allocatable :: surface(:, :)
      real(dp), target, volatile :: temperature, nothing
      type(host_t) :: host

      temperature = 260
      nothing = 0
      host = layers
      host%fields(temperature_field) = view_t(int(transfer(c_loc(temperature), 1_c_intptr_t), c_int64_t), 8, 0, 0)
      host%fields([humidity_field, eastward_field, northward_field]) = &
         view_t(int(transfer(c_loc(nothing), 1_c_intptr_t), c_int64_t), 8, 0, 0)
      call survey(options, host, naming, state, settings, surface, message)
   end subroutine survey_layers

   subroutine survey(options, host, naming, state, settings, surface, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: host
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: state(:, :, :)
      type(settings_t), intent(out) :: settings
      real(dp), allocatable, intent(out) :: surface(:, :)
      character(:), allocatable, intent(inout) :: message
      type(fault_t) :: fault

      call check_call(options, host, naming, state, settings, message)
      if (message /= "") return
      allocate (surface(surface_count, size(state, 2)))
      call survey_columns(settings, host, state(:, :, 1), surface, fault)
      if (fault%field == 0) return
      message = about(naming, limits(fault%field)%name, fault%column, merge(fault%level, 0, fault%field <= diffusivity_field), &
                      fault%value, limits(fault%field)%unit)//trim(fault%cause)
   end subroutine survey

   subroutine check_call(options, host, naming, state, settings, message)
      type(blowsnow_options), intent(in) :: options
      type(host_t), intent(in) :: host
      type(naming_t), intent(in) :: naming
      real(dp), intent(in) :: state(:, :, :)
      type(settings_t), intent(out) :: settings
      character(:), allocatable, intent(inout) :: message
      character(*), parameter :: names(2) = ["snow_mass  ", "snow_number"]
      type(naming_t) :: on_own_levels
      integer :: at(2), moment

      call settle_options(options, settings, message)
      call check_number("host_levels", real(host%levels, dp), message, "the number of the atmosphere's levels")
      do moment = 1, 2
         at = first_outside(state(:, :, moment), 0.0_dp, 1.0e18_dp)
         if (message /= "" .or. at(1) == 0) cycle
         on_own_levels = naming
         on_own_levels%first_level = naming%origin
         message = about(on_own_levels, names(moment), at(2), at(1), state(at(1), at(2), moment), "") &
                   //"it must start at zero, and after advection it must go through blowsnow_repair_snow"
      end do
   end subroutine check_call

   !> Zeros if there is none.
   pure function first_outside(values, lowest, highest) result(at)
      real(dp), intent(in) :: values(:, :), lowest, highest
      integer :: at(2)

      at = 0
      if (count(values >= lowest .and. values <= highest) == size(values)) return
      at = findloc(values >= lowest .and. values <= highest, .false.)
   end function first_outside

   subroutine settle_options(options, settings, message)
      type(blowsnow_options), intent(in) :: options
      type(settings_t), intent(out) :: settings
      character(:), allocatable, intent(inout) :: message
      real(dp), volatile :: probe

      settings = settings_t(numerics=conservative, levels=options%levels, threads=options%threads, instruction_set=avx512, &
                            precision=merge(single_precision, double_precision, options%single_precision /= 0), &
                            scheme=merge(single_moment, double_moment, options%single_moment /= 0), &
                            substep=options%substep, max_mixing_length=options%max_mixing_length, &
                            saltation_radius=options%saltation_radius, threshold_wind_speed=options%threshold_wind_speed, &
                            fall_speed_factor=options%fall_speed_factor, diffusivity_ratio=options%diffusivity_ratio, &
                            roughness_limit=options%roughness_limit, gravity=options%gravity, &
                            heat_capacity=options%heat_capacity, latent_heat=options%latent_heat)
      if (.not. abs(options%number_factor) <= 0) settings%number_factor = options%number_factor
      if (.not. abs(options%lead_width) <= 0) settings%lead_width = options%lead_width
      if (.not. abs(options%spectrum_shape) <= 0) settings%spectrum_shape = options%spectrum_shape
      if (.not. abs(options%saltation_factor) <= 0) settings%saltation_factor = options%saltation_factor
      settings%drift_haze = options%drift_haze
      call check_number("levels", real(options%levels, dp), message)
      if (options%threads /= 0) call check_number("threads", real(options%threads, dp), message)
      if (.not. abs(options%substep - auto_substep) <= 0) call check_number("substep", options%substep, message)
      call check_number("max_mixing_length", options%max_mixing_length, message)
      call check_number("saltation_radius", options%saltation_radius, message)
      if (.not. abs(options%threshold_wind_speed) <= 0) then
         call check_number("threshold_wind_speed", options%threshold_wind_speed, message)
      end if
      call check_number("fall_speed_factor", options%fall_speed_factor, message)
      call check_number("diffusivity_ratio", options%diffusivity_ratio, message)
      call check_number("roughness_limit", options%roughness_limit, message)
      call check_number("gravity", options%gravity, message)
      call check_number("heat_capacity", options%heat_capacity, message)
      call check_number("latent_heat", options%latent_heat, message)
      call check_number("number_factor", settings%number_factor, message)
      call check_number("lead_width", settings%lead_width, message)
      call check_number("spectrum_shape", settings%spectrum_shape, message)
      call check_number("saltation_factor", settings%saltation_factor, message)
      call check_number("drift_haze", settings%drift_haze, message)
      probe = 0.3_dp
      if (abs(exponential(probe) - exp(0.3_dp)) > 1.0e-8_dp) then
         message = "blowsnow was compiled with arithmetic that ignores brackets; leave out -ffast-math and its like"
      end if
   end subroutine settle_options
end module blowsnow_native
