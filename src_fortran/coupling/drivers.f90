!> Sort checked columns into those in an event and the rest, and hand them to the kernels.
module blowsnow_drivers
   use blowsnow_dispatch, only: kernels_t, choose_kernels
   use blowsnow_layout, only: at_mass, at_supply, at_temperature, at_wind
   use blowsnow_outputs, only: on_source, on_water, on_wind, out_erosion, out_open_water, out_visibility
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, abandoned, conservative, default_substep, dp, finest_substep, negligible_snow, &
                                takes_long_steps
   use blowsnow_views, only: host_t
   use bsk_saltation, only: wind_lifts_snow
   use bsk_visibility, only: clear_range
   implicit none
   private
   public :: substep_count, step_coupled, step_standalone, settle_calm, step_windy, is_absorbing

   !> Windy columns that go to the kernel together: whole blocks in either precision, whose air fits a core's cache.
   integer, parameter, public :: handful = 32

contains

   !> The fewest equal sub-steps that are no longer than the setting, forgiving an interval's rounding.
   elemental function substep_count(settings, interval) result(count)
      type(settings_t), intent(in) :: settings
      real(dp), intent(in) :: interval   !< [s]
      integer :: count
      real(dp) :: longest

      longest = merge(default_substep, settings%substep, settings%substep < 0)
      if (takes_long_steps(settings)) longest = finest_substep
      count = max(1, ceiling(min(interval/longest*(1 - 1.0e-12_dp), real(huge(count), dp))))
   end function substep_count

   !> The second half of a coupled step; `surface` comes from the survey. The results must be zero on entry.
   subroutine step_coupled(settings, host, surface, dt, mass, number, profiles, fluxes)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: surface(:, :), dt
      real(dp), intent(inout) :: mass(:, :), number(:, :), profiles(:, :, :), fluxes(:, :)
      integer, allocatable :: windy(:)
      integer :: column, group, first, threads

      do column = 1, size(mass, 2)
         if (surface(on_wind, column) > 0) cycle
         call settle_calm(surface(:, column), dt, mass(:, column), number(:, column), fluxes(column, :))
      end do
      do group = 1, 2
         windy = indices(surface(on_wind, :) > 0 .and. (is_absorbing(surface(on_source, :)) .eqv. group == 2))
         if (size(windy) == 0) cycle
         threads = team_size(settings, (size(windy) + handful - 1)/handful)
         !$omp parallel do schedule(dynamic) num_threads(threads)
         do first = 1, size(windy), handful
            if (abandoned(settings, first)) cycle
            call step_windy(settings, host, windy(first:min(first + handful - 1, size(windy))), surface, dt, mass, number, &
                            profiles, fluxes)
         end do
         !$omp end parallel do
      end do
   end subroutine step_coupled

   !> Whether a share of the floor gives no snow.
   elemental function is_absorbing(source) result(absorbing)
      real(dp), intent(in) :: source
      logical :: absorbing

      absorbing = source < 1
   end function is_absorbing

   !> A column with no event puts down what it has aloft.
   pure subroutine settle_calm(surface, dt, mass, number, fluxes)
      real(dp), intent(in) :: surface(:), dt
      real(dp), intent(inout) :: mass(:), number(:), fluxes(:)

      fluxes(out_visibility) = clear_range
      if (.not. any(mass > 0)) return
      fluxes(out_erosion) = -sum(mass)/dt
      fluxes(out_open_water) = -surface(on_water)*fluxes(out_erosion)
      mass = 0
      number = 0
   end subroutine settle_calm

   !> In this thread. All of the `columns` are absorbing, or none.
   subroutine step_windy(settings, host, columns, surface, dt, mass, number, profiles, fluxes)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      integer, intent(in) :: columns(:)
      real(dp), intent(in) :: surface(:, :), dt
      real(dp), intent(inout) :: mass(:, :), number(:, :), profiles(:, :, :), fluxes(:, :)
      real(dp), parameter :: brief = 40   ! a step this short has too few sub-steps for long ones to pay [s]
      type(kernels_t) :: kernels
      type(settings_t) :: even

      if (size(columns) == 0) return
      kernels = choose_kernels(settings)
      if (settings%substep < 0 .and. dt <= brief) then
         even = settings
         even%substep = default_substep
         call run(even)
      else
         call run(settings)   ! itself and not a copy, since the caller may abandon it
      end if

   contains

      subroutine run(chosen)
         type(settings_t), intent(in) :: chosen

         call kernels%coupled(chosen, host, columns, is_absorbing(surface(on_source, columns(1))), surface, dt, &
                              substep_count(chosen, dt), mass, number, profiles, fluxes)
      end subroutine run
   end subroutine step_windy

   !> Advance the stand-alone `columns`; the arrays follow `blowsnow_layout`.
   subroutine step_standalone(settings, columns, substeps, forcing, thresholds, carried, totals, profiles, heights, samples)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: columns(:), substeps(:)
      real(dp), intent(in) :: forcing(:, :), thresholds(:), heights(:)
      real(dp), intent(inout) :: carried(:, :, :), totals(:, :, :), profiles(:, :, :, :), samples(:, :, :, :)

      type(kernels_t) :: kernels
      logical, allocatable :: drifting(:)
      real(dp) :: snow
      integer :: i

      allocate (drifting(size(columns)))
      do i = 1, size(columns)
         associate (weather => forcing(columns(i), :))
            snow = weather(at_supply)
            ! The published numerics cannot ration snow, so over bare ground they must stop.
            if (settings%numerics == conservative) snow = snow + sum(carried(:, columns(i), at_mass))
            drifting(i) = snow > negligible_snow &
                          .and. wind_lifts_snow(weather(at_wind), weather(at_temperature), thresholds(columns(i)))
         end associate
      end do
      kernels = choose_kernels(settings)
      call kernels%standalone(settings, pack(columns, drifting), .true., substeps, forcing, thresholds, carried, &
                              totals, profiles, heights, samples)
      call kernels%standalone(settings, pack(columns, .not. drifting), .false., substeps, forcing, thresholds, carried, &
                              totals, profiles, heights, samples)
   end subroutine step_standalone

   pure function indices(mask) result(chosen)
      logical, intent(in) :: mask(:)
      integer, allocatable :: chosen(:)

      integer :: i, found

      allocate (chosen(count(mask)))
      found = 0
      do i = 1, size(mask)
         if (.not. mask(i)) cycle
         found = found + 1
         chosen(found) = i
      end do
   end function indices
end module blowsnow_drivers
