!> Both halves of a coupled step, a stretch of columns at a time, so that the second finds the host's air in the cache.
module blowsnow_one_pass
   use blowsnow_checks, only: fault_t
   use blowsnow_drivers, only: step_coupled
   use blowsnow_outputs, only: on_wind
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, abandoned, dp
   use blowsnow_survey, only: survey_columns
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
      !> Columns in a stretch: what a core's own cache holds, or for each of several threads enough to outweigh their meeting.
      integer, parameter :: alone = 128, each_thread = 512
      type(fault_t) :: fault
      integer :: threads, piece, first, last, done, waiting, column

      threads = team_size(settings, size(state, 2)/each_thread)
      piece = merge(alone, each_thread*threads, threads == 1)
      done = 0
      waiting = 0
      do first = 1, size(state, 2), piece
         last = min(first + piece - 1, size(state, 2))
         call survey_columns(settings, host, [first, last], state(:, :, 1), surface, fault)
         if (fault%field /= 0 .or. abandoned(settings, first)) exit
         !$omp parallel do num_threads(threads)
         do column = first, last
            renewed(:, column, 1) = state(:, column, 1)
            renewed(:, column, 2) = state(:, column, 2)
            profiles(:, column, :) = 0
         end do
         !$omp end parallel do
         fluxes(first:last, :) = 0
         waiting = waiting + count(surface(on_wind, first:last) > 0)
         ! Scattered columns wait until they fill the threads' blocks.
         if (waiting > 0 .and. waiting < piece/2 .and. last < size(state, 2)) cycle
         call step_coupled(settings, host, [done + 1, last], surface, dt, renewed(:, :, 1), renewed(:, :, 2), profiles, fluxes)
         done = last
         waiting = 0
      end do
      sound = fault%field == 0
   end subroutine survey_and_step
end module blowsnow_one_pass
