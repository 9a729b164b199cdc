!> Both halves of a coupled step, a few columns at a time, so that the second finds the host's air in the cache.
module blowsnow_one_pass
   use blowsnow_dispatch, only: kernels_t, choose_kernels
   use blowsnow_drivers, only: handful, is_absorbing, settle_calm, step_windy
   use blowsnow_limits, only: fault_t
   use blowsnow_outputs, only: on_source, on_wind
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, abandoned, dp
   use blowsnow_views, only: host_t
   implicit none
   private
   public :: survey_and_step

contains

   !> A bad column may be found after others have run, so `state` is only read.
   subroutine survey_and_step(settings, host, dt, state, renewed, surface, profiles, fluxes, sound)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: dt                            !< [s]
      real(dp), contiguous, intent(in) :: state(:, :, :)    !< (level, column, mass and number) per m2
      real(dp), contiguous, intent(inout) :: renewed(:, :, :), surface(:, :), profiles(:, :, :), fluxes(:, :)
      logical, intent(out) :: sound                         !< if not, the survey says why
      type(kernels_t) :: kernels
      integer :: n, threads, stretch, first

      n = size(state, 2)
      kernels = choose_kernels(settings)
      threads = team_size(settings, (n + handful - 1)/handful)
      ! Enough stretches for the threads to share a storm that covers only a few.
      stretch = merge(max(n, 1), handful*min(1 + n/(8*handful*threads), 16), threads == 1)
      sound = .true.
      !$omp parallel do schedule(dynamic) num_threads(threads) reduction(.and.:sound)
      do first = 1, n, stretch
         if (sound) call step_stretch(first, min(first + stretch - 1, n), sound)
      end do
      !$omp end parallel do

   contains

      subroutine step_stretch(from, to, good)
         integer, intent(in) :: from, to
         logical, intent(out) :: good
         type(fault_t) :: fault
         integer :: waiting(handful, 2), held(2), column, group

         held = 0
         do column = from, to
            call kernels%survey(settings, host, column, state(:, column, 1), surface(:, column), fault)
            good = fault%field == 0
            if (.not. good .or. abandoned(settings, column)) return
            renewed(:, column, 1) = state(:, column, 1)
            renewed(:, column, 2) = state(:, column, 2)
            profiles(:, column, :) = 0
            if (surface(on_wind, column) > 0) then
               group = merge(2, 1, is_absorbing(surface(on_source, column)))
               held(group) = held(group) + 1
               waiting(held(group), group) = column
               if (held(group) < handful) cycle
               call step_waiting(waiting(:, group))
               held(group) = 0
            else
               fluxes(column, :) = 0
               call settle_calm(surface(:, column), dt, renewed(:, column, 1), renewed(:, column, 2), fluxes(column, :))
            end if
         end do
         do group = 1, 2
            call step_waiting(waiting(:held(group), group))
         end do
      end subroutine step_stretch

      subroutine step_waiting(columns)
         integer, intent(in) :: columns(:)

         call step_windy(settings, host, columns, surface, dt, renewed(:, :, 1), renewed(:, :, 2), profiles, fluxes)
      end subroutine step_waiting
   end subroutine survey_and_step
end module blowsnow_one_pass
