!> The processor that the kernels run on: its instruction set, its floating-point mode and its threads.
module blowsnow_processor
   use, intrinsic :: iso_c_binding, only: c_int
!$ use omp_lib, only: omp_get_max_threads
   use blowsnow_settings, only: settings_t
   implicit none
   private
   public :: widest_instruction_set, enter_kernel, leave_kernel, team_size

   interface
      function widest_instruction_set() result(widest) bind(c, name="blowsnow_widest_instruction_set")
         import :: c_int
         implicit none
         integer(c_int) :: widest
      end function widest_instruction_set

      function enter_kernel() result(callers_mode) bind(c, name="blowsnow_enter_kernel")
         import :: c_int
         implicit none
         integer(c_int) :: callers_mode
      end function enter_kernel

      subroutine leave_kernel(callers_mode) bind(c, name="blowsnow_leave_kernel")
         import :: c_int
         implicit none
         integer(c_int), value, intent(in) :: callers_mode
      end subroutine leave_kernel
   end interface

contains

   !> Threads worth starting for so many pieces of work.
   function team_size(settings, pieces) result(threads)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: pieces
      integer :: threads

      threads = settings%threads
!$    if (threads == 0) threads = omp_get_max_threads()
      threads = max(1, min(threads, pieces))
   end function team_size
end module blowsnow_processor
