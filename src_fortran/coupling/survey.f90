!> The first half of a coupled step: check every column and find what its surface does. It changes no state.
module blowsnow_survey
   use blowsnow_dispatch, only: kernels_t, choose_kernels
   use blowsnow_limits, only: fault_t
   use blowsnow_processor, only: team_size
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t
   implicit none
   private
   public :: survey_columns

   !> Columns that a thread takes at a time.
   integer, parameter :: batch = 512

contains

   subroutine survey_columns(settings, host, mass, surface, fault)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: mass(:, :)   !< airborne (level, column) [kg m-2]
      real(dp), contiguous, intent(inout) :: surface(:, :)   !< see `blowsnow_outputs`
      type(fault_t), intent(out) :: fault  !< of the first bad column, its level in the host's own order

      type(kernels_t) :: kernels
      integer :: first

      kernels = choose_kernels(settings)
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, size(mass, 2)/batch))
      do first = 1, size(mass, 2), batch
         call survey_batch(first, min(first + batch - 1, size(mass, 2)))
      end do
      !$omp end parallel do

   contains

      subroutine survey_batch(from, to)
         integer, intent(in) :: from, to

         type(fault_t) :: found
         integer :: column

         do column = from, to
            call kernels%survey(settings, host, column, mass(:, column), surface(:, column), found)
            if (found%field == 0) cycle
            found%column = column
            !$omp critical (blowsnow_first_fault)
            if (fault%field == 0 .or. column < fault%column) fault = found
            !$omp end critical (blowsnow_first_fault)
            return
         end do
      end subroutine survey_batch
   end subroutine survey_columns
end module blowsnow_survey
