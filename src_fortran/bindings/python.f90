!> The entry points that f2py wraps. Settings and host descriptions arrive as the bytes of their types.
module kernels
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use blowsnow_unpack, only: as_host, as_settings, set_threads, settings_in
   implicit none
   private
   public :: constants, widest_set, limit_count, get_limit, diagnose, count_substeps, standalone, survey, coupled
   public :: one_pass, pin_threads, abandon, reach, pack_parcel, grid, to_tracers, from_tracers, repair
   public :: field_preset, lifts_snow, saturation, wind_profile, fast_function

contains

   subroutine constants(freezing, clear, bin_width)
      use bsk_constants, only: freezing_point
      use bsk_spectral, only: relative_width
      use bsk_visibility, only: clear_range
      real(c_double), intent(out) :: freezing, clear, bin_width

      freezing = freezing_point
      clear = clear_range
      bin_width = relative_width
   end subroutine constants

   subroutine field_preset(spectrum_shape, saltation_radius, saltation_factor, drift_haze)
      use blowsnow_settings, only: field_drift_haze, field_saltation_factor, field_saltation_radius, field_spectrum_shape
      real(c_double), intent(out) :: spectrum_shape, saltation_radius, saltation_factor, drift_haze

      spectrum_shape = field_spectrum_shape
      saltation_radius = field_saltation_radius
      saltation_factor = field_saltation_factor
      drift_haze = field_drift_haze
   end subroutine field_preset

   subroutine widest_set(widest)
      use blowsnow_processor, only: widest_instruction_set
      integer, intent(out) :: widest

      widest = widest_instruction_set()
   end subroutine widest_set

   subroutine limit_count(count)
      use blowsnow_limits, only: limits
      integer, intent(out) :: count

      count = size(limits)
   end subroutine limit_count

   subroutine get_limit(which, name, unit, lowest, highest)
      use blowsnow_limits, only: limits
      integer, intent(in) :: which
      character(len=24), intent(out) :: name, unit
      real(c_double), intent(out) :: lowest, highest

      name = limits(which)%name
      unit = limits(which)%unit
      lowest = limits(which)%lowest
      highest = limits(which)%highest
   end subroutine get_limit

   subroutine diagnose(which, refused, cause)
      use blowsnow_limits, only: diagnosis, limits
      integer, intent(in) :: which
      real(c_double), intent(in) :: refused
      character(len=160), intent(out) :: cause

      cause = diagnosis(limits(which), refused)
   end subroutine diagnose

   subroutine count_substeps(settings, n, interval, substeps)
      use blowsnow_drivers, only: substep_count
      integer(c_int64_t), intent(in) :: settings(24)
      integer, intent(in) :: n
      real(c_double), intent(in) :: interval(n)
      integer, intent(out) :: substeps(n)

      substeps = substep_count(as_settings(settings), interval)
   end subroutine count_substeps

   !> OpenMP keeps its limit by thread, so a call that another thread will make takes this one's along.
   subroutine pin_threads(words, settings)
      use blowsnow_processor, only: team_size
      integer, intent(in) :: words
      integer(c_int64_t), intent(inout) :: settings(words)

      call set_threads(settings, team_size(settings_in(settings), huge(1)))
   end subroutine pin_threads

   subroutine abandon(words, settings)
      integer, intent(in) :: words
      integer(c_int64_t), intent(inout) :: settings(words)

      call set_threads(settings, -1)
   end subroutine abandon

   subroutine standalone(settings, n, m, snapshots, kept, shown, fields, quantities, places, sampled, columns, substeps, &
                         forcing, thresholds, carried, totals, profiles, heights, samples)
      use blowsnow_drivers, only: step_standalone
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24)
      integer, intent(in) :: n, m, snapshots, kept, shown, fields, quantities
      integer, intent(in) :: places, sampled   !< equal, but f2py cannot match two empty axes
      integer, intent(in) :: columns(m), substeps(snapshots)
      real(c_double), intent(in) :: forcing(n, 7), thresholds(n), heights(places)
      real(c_double), intent(inout) :: carried(kept, n, fields), totals(snapshots, n, 8)
      real(c_double), intent(inout) :: profiles(shown, snapshots, n, quantities), samples(sampled, snapshots, n, 5)

      call step_standalone(settings_in(settings), columns, substeps, forcing, thresholds, carried, totals, profiles, &
                           heights, samples)
   end subroutine standalone

   subroutine survey(settings, host, levels, n, mass, surface, field, column, level, refused, cause)
      use blowsnow_limits, only: fault_t
      use blowsnow_survey, only: survey_columns
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24), host(110)
      integer, intent(in) :: levels, n
      real(c_double), intent(in) :: mass(levels, n)
      real(c_double), intent(out) :: surface(7, n), refused
      integer, intent(out) :: field, column, level
      character(len=160), intent(out) :: cause

      type(fault_t) :: fault

      call survey_columns(as_settings(settings), as_host(host), mass, surface, fault)
      field = fault%field
      column = fault%column
      level = fault%level
      refused = fault%value
      cause = fault%cause
   end subroutine survey

   subroutine coupled(settings, host, levels, host_levels, n, fields, surface, dt, state, profiles, fluxes)
      use blowsnow_drivers, only: step_coupled
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24), host(110)
      integer, intent(in) :: levels, host_levels, n, fields
      real(c_double), intent(in) :: surface(7, n), dt
      real(c_double), intent(inout) :: state(levels, n, 2), profiles(host_levels, n, fields), fluxes(n, 9)

      call step_coupled(settings_in(settings), as_host(host), surface, dt, state(:, :, 1), state(:, :, 2), &
                        profiles, fluxes)
   end subroutine coupled

   subroutine one_pass(settings, host, levels, host_levels, n, fields, dt, state, renewed, surface, profiles, fluxes, sound)
      use blowsnow_one_pass, only: survey_and_step
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24), host(110)
      integer, intent(in) :: levels, host_levels, n, fields
      real(c_double), intent(in) :: dt, state(levels, n, 2)
      real(c_double), intent(inout) :: renewed(levels, n, 2), surface(7, n), profiles(host_levels, n, fields), fluxes(n, 9)
      logical, intent(out) :: sound

      call survey_and_step(settings_in(settings), as_host(host), dt, state, renewed, surface, profiles, fluxes, sound)
   end subroutine one_pass

   subroutine reach(host, m, columns, kept)
      use blowsnow_parcels, only: levels_in_reach
      integer(c_int64_t), intent(in) :: host(110)
      integer, intent(in) :: m, columns(m)
      integer, intent(out) :: kept

      kept = levels_in_reach(as_host(host), columns)
   end subroutine reach

   subroutine pack_parcel(host, m, edges, columns, air, downward)
      use blowsnow_parcels, only: pack_columns
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: host(110)
      integer, intent(in) :: m, edges, columns(m)
      real(c_double), intent(inout) :: air(edges, 8, m)
      logical, intent(out) :: downward(m)

      call pack_columns(as_host(host), columns, air, downward)
   end subroutine pack_parcel

   subroutine grid(settings, levels, height, edges)
      use blowsnow_tracers, only: column_levels
      integer(c_int64_t), intent(in) :: settings(24)
      integer, intent(in) :: levels
      real(c_double), intent(out) :: height(levels), edges(levels + 1)

      call column_levels(as_settings(settings), height, edges)
   end subroutine grid

   subroutine to_tracers(settings, host, levels, host_levels, n, state, tracers, sound)
      use blowsnow_tracers, only: export_tracers
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24), host(110)
      integer, intent(in) :: levels, host_levels, n
      real(c_double), intent(in) :: state(levels, n, 2)
      real(c_double), intent(inout) :: tracers(host_levels, n, 2)
      logical, intent(out) :: sound

      call export_tracers(as_settings(settings), as_host(host), state, tracers, sound)
   end subroutine to_tracers

   subroutine from_tracers(settings, host, levels, host_levels, n, snow, particles, state, renewed, deficit, sound)
      use blowsnow_tracers, only: import_tracers
      !f2py threadsafe
      integer(c_int64_t), intent(in) :: settings(24), host(110)
      integer, intent(in) :: levels, host_levels, n
      real(c_double), intent(in) :: snow(host_levels, n), particles(host_levels, n)
      real(c_double), intent(in) :: state(levels, n, 2)
      real(c_double), intent(inout) :: renewed(levels, n, 2)
      real(c_double), intent(out) :: deficit(n)
      logical, intent(out) :: sound

      call import_tracers(as_settings(settings), as_host(host), snow, particles, state, renewed, deficit, sound)
   end subroutine from_tracers

   subroutine repair(levels, n, state, deficit)
      use bsk_tracer_columns, only: repair_snow
      integer, intent(in) :: levels, n
      real(c_double), intent(inout) :: state(levels, n, 2)
      real(c_double), intent(out) :: deficit(n)

      integer :: column

      do column = 1, n
         call repair_snow(state(:, column, 1), state(:, column, 2), deficit(column))
      end do
   end subroutine repair

   subroutine lifts_snow(n, wind, temperature, prescribed, lifts)
      use bsk_saltation, only: wind_lifts_snow
      integer, intent(in) :: n
      real(c_double), intent(in) :: wind(n), temperature(n), prescribed(n)
      integer, intent(out) :: lifts(n)

      lifts = merge(1, 0, wind_lifts_snow(wind, temperature, prescribed))
   end subroutine lifts_snow

   subroutine saturation(n, temperature, pressure, over_ice, humidity)
      use bsk_saturation, only: ice_saturation, modern_ice, water_saturation
      integer, intent(in) :: n
      real(c_double), intent(in) :: temperature(n), pressure(n)
      logical, intent(in) :: over_ice
      real(c_double), intent(out) :: humidity(n)

      if (over_ice) then
         humidity = ice_saturation(modern_ice, temperature, 1/pressure)
      else
         humidity = water_saturation(temperature, 1/pressure)
      end if
   end subroutine saturation

   subroutine wind_profile(n, height, roughness, per_friction)
      use bsk_turbulence, only: log_wind
      integer, intent(in) :: n
      real(c_double), intent(in) :: height(n), roughness
      real(c_double), intent(out) :: per_friction(n)

      per_friction = log_wind(height, 1.0_c_double, roughness)
   end subroutine wind_profile

   !> For the tests: exp, 2**(-x), ln and the two inverse roots, in double precision and then in single.
   subroutine fast_function(n, which, x, y)
      use, intrinsic :: iso_c_binding, only: c_float
      use bsk_fast_math, only: exponential, inverse_root_of_one_plus, inverse_sixth_root, logarithm
      use bsk_portable_single_fast_math, only: exp32 => exponential, root32 => inverse_sixth_root, &
                                               log32 => logarithm, &
                                               pade32 => inverse_root_of_one_plus
      use bsk_radius_sums, only: halved
      integer, intent(in) :: n, which
      real(c_double), intent(in) :: x(n)
      real(c_double), intent(out) :: y(n, 2)

      select case (which)
      case (1)
         y(:, 1) = exponential(x)
         y(:, 2) = exp32(real(x, c_float))
      case (2)
         y(:, 1) = halved(real(x, c_float))
         y(:, 2) = y(:, 1)
      case (3)
         y(:, 1) = logarithm(x)
         y(:, 2) = log32(real(x, c_float))
      case (5)
         y(:, 1) = inverse_root_of_one_plus(x)
         y(:, 2) = pade32(real(x, c_float))
      case default
         y(:, 1) = inverse_sixth_root(x)
         y(:, 2) = root32(real(x, c_float))
      end select
   end subroutine fast_function
end module kernels
