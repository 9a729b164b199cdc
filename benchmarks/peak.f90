!> The processor's arithmetic peak on one core: independent multiply-adds that never leave the registers.
!> Prints CPU nanoseconds for one multiply-add on one double-precision number.
program peak
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none

   integer, parameter :: width = 48, rounds = 20000000
   real(real64) :: x(width), factor
   real :: before, after
   integer :: i, round

   call random_number(x)
   factor = 0.999_real64 + x(1)/1.0e4_real64
   call cpu_time(before)
   do round = 1, rounds
      do i = 1, width
         x(i) = x(i)*factor + 1.0e-3_real64
      end do
   end do
   call cpu_time(after)
   if (.not. sum(x) > 0) error stop "no result"
   print "(f0.5)", (after - before)*1.0e9/(real(rounds)*width)
end program peak
