!> `base/processor.f90` in standard Fortran alone: one instruction set, and the host's own floating-point mode.
module blowsnow_processor
   use, intrinsic :: iso_c_binding, only: c_int
!$ use omp_lib, only: omp_get_max_threads
   use blowsnow_settings, only: settings_t, portable
   implicit none
   private
   public :: widest_instruction_set, enter_kernel, leave_kernel, team_size

contains

   function widest_instruction_set() result(widest)
      integer(c_int) :: widest

      widest = portable
   end function widest_instruction_set

   function enter_kernel() result(callers_mode)
      integer(c_int) :: callers_mode

      callers_mode = 0
   end function enter_kernel

   subroutine leave_kernel(callers_mode)
      integer(c_int), intent(in) :: callers_mode

      if (callers_mode /= 0) return
   end subroutine leave_kernel

   function team_size(settings, pieces) result(threads)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: pieces
      integer :: threads

      threads = settings%threads
!$    if (threads == 0) threads = omp_get_max_threads()
      threads = max(1, min(threads, pieces))
   end function team_size
end module blowsnow_processor
