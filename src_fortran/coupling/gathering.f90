!> Reads the lowest levels of a block's columns side by side.
module bsk_gathering
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_int64_t, c_intptr_t, c_null_ptr
   use blowsnow_settings, only: dp
   use blowsnow_views, only: host_t, view_t, most_axes
   use bsk_access, only: locate, runs_downward
   use bsk_precision, only: lanes
   use bsk_block, only: side_by_side
   implicit none
   private
   public :: find_places, gather_levels

   !> Where a block's columns lie in the host's arrays.
   type, public :: places_t
      integer(c_int64_t) :: along(lanes, most_axes)
      integer(c_int64_t) :: downward(lanes)   !< 1 where the levels are listed from the top, and otherwise 0
      logical :: all_upward
   end type places_t

   !> Doubles that lie together and upward are read so many at a time. The last run overlaps the one before it.
   integer, parameter :: run = 8
   type, bind(c) :: run_t
      real(c_double) :: values(run)
   end type run_t

contains

   subroutine find_places(host, members, places)
      type(host_t), intent(in) :: host
      integer, intent(in) :: members(lanes)
      type(places_t), intent(out) :: places
      integer :: place(most_axes), i

      do i = 1, lanes
         place = locate(host, members(i))
         places%along(i, :) = place
         places%downward(i) = merge(1, 0, runs_downward(host, place))
      end do
      places%all_upward = all(places%downward == 0)
   end subroutine find_places

   !> The lowest `wanted` of each column's `levels` values, from the ground up.
   subroutine gather_levels(view, places, levels, wanted, values)
      type(view_t), intent(in) :: view
      type(places_t), intent(in) :: places
      integer, intent(in) :: levels, wanted
      real(dp), intent(out) :: values(lanes, wanted)
      integer(c_intptr_t) :: at(lanes)
      integer :: j, first

      at = int(view%address + places%downward*((levels - 1)*view%level_stride) &
               + (places%along(:, 1)*view%strides(1) + places%along(:, 2)*view%strides(2)) &
               + (places%along(:, 3)*view%strides(3) + places%along(:, 4)*view%strides(4)), c_intptr_t)
      if (view%bytes == 8 .and. view%level_stride == 8 .and. places%all_upward .and. wanted >= run) then
         do j = 1, wanted, run
            first = min(j, wanted + 1 - run)
            call gather_run(at, 8*(first - 1), values(:, first:))
         end do
      else
         call gather_singly(view%bytes == 8, at, int((1 - 2*places%downward)*view%level_stride, c_intptr_t), wanted, values)
      end if
   end subroutine gather_levels

   subroutine gather_run(at, offset, values)
      integer(c_intptr_t), intent(in) :: at(lanes)
      integer, intent(in) :: offset   !< [bytes]
      real(dp), intent(out) :: values(lanes, run)
      type(run_t), pointer :: column
      real(dp) :: columns(run, lanes)
      integer :: i

      !GCC$ unroll 16
      do i = 1, lanes
         call c_f_pointer(transfer(at(i) + offset, c_null_ptr), column)
         columns(:, i) = column%values
      end do
      call side_by_side(run, columns, values)
   end subroutine gather_run

   subroutine gather_singly(is_wide, at, step, wanted, values)
      logical, value, intent(in) :: is_wide
      integer(c_intptr_t), intent(in) :: at(lanes), step(lanes)
      integer, intent(in) :: wanted
      real(dp), intent(out) :: values(lanes, wanted)
      real(c_double), pointer :: wide
      real(c_float), pointer :: narrow
      integer :: i, j, first

      do first = 1, lanes, 4
         do j = 1, wanted
            !GCC$ unroll 4
            do i = first, first + 3
               if (is_wide) then
                  call c_f_pointer(transfer(at(i) + (j - 1)*step(i), c_null_ptr), wide)
                  values(i, j) = wide
               else
                  call c_f_pointer(transfer(at(i) + (j - 1)*step(i), c_null_ptr), narrow)
                  values(i, j) = narrow
               end if
            end do
         end do
      end do
   end subroutine gather_singly
end module bsk_gathering
