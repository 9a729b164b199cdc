!> Reads the lowest levels of a block's columns side by side.
module bsk_gathering
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_intptr_t, c_null_ptr
   use blowsnow_settings, only: dp
   use blowsnow_views, only: view_t, most_axes
   use bsk_precision, only: lanes
   implicit none
   private
   public :: gather_levels

contains

   !> The lowest `wanted` of each column's `levels` values, from the ground up.
   subroutine gather_levels(view, places, levels, downward, wanted, values)
      type(view_t), intent(in) :: view
      integer, intent(in) :: places(most_axes, lanes), levels, wanted
      logical, intent(in) :: downward(lanes)
      real(dp), intent(out) :: values(lanes, wanted)
      real(c_double), pointer :: wide
      real(c_float), pointer :: narrow
      integer(c_intptr_t) :: at(lanes), step(lanes)
      integer :: i, j, first

      do i = 1, lanes
         step(i) = int(merge(-view%level_stride, view%level_stride, downward(i)), c_intptr_t)
         at(i) = int(view%address + merge(levels - 1, 0, downward(i))*view%level_stride &
                     + (places(1, i)*view%strides(1) + places(2, i)*view%strides(2)) &
                     + (places(3, i)*view%strides(3) + places(4, i)*view%strides(4)), c_intptr_t)
      end do
      do first = 1, lanes, 4
         do j = 1, wanted
            !GCC$ unroll 4
            do i = first, first + 3
               if (view%bytes == 8) then
                  call c_f_pointer(transfer(at(i) + (j - 1)*step(i), c_null_ptr), wide)
                  values(i, j) = wide
               else
                  call c_f_pointer(transfer(at(i) + (j - 1)*step(i), c_null_ptr), narrow)
                  values(i, j) = narrow
               end if
            end do
         end do
      end do
   end subroutine gather_levels
end module bsk_gathering
