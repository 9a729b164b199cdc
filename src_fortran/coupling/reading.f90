!> Reads a host's columns into plain arrays. This is most of what a calm column costs, so it is among the kernels.
module bsk_reading
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_int64_t, c_intptr_t, c_null_ptr
   use blowsnow_limits, only: limits
   use blowsnow_settings, only: dp
   use blowsnow_views, only: host_t, view_t, column_start, height_field, interface_field, most_axes, northward_field, &
                             pressure_field, read_value, temperature_field, value_count
   implicit none
   private
   public :: read_air, read_layers, read_levels

contains

   !> All of a column's fields from the ground up, and whether they are in range and in order.
   subroutine read_air(host, place, downward, air, sound)
      type(host_t), intent(in) :: host
      integer, intent(in) :: place(most_axes)
      logical, intent(in) :: downward
      real(dp), intent(out) :: air(host%levels + 1, northward_field)
      logical, intent(out) :: sound

      integer(c_int64_t) :: passed
      integer :: levels, field, k

      levels = int(host%levels)
      call read_layers(host, place, downward, air, sound)
      do field = temperature_field, northward_field
         call read_levels(host%fields(field), place, levels, downward, air(:levels, field))
      end do
      passed = 0
      do k = 1, levels
         !GCC$ unroll 4
         do field = temperature_field, northward_field
            passed = passed + tally(air(k, field) >= limits(field)%lowest) + tally(air(k, field) <= limits(field)%highest)
         end do
      end do
      sound = sound .and. passed == 8*levels
   end subroutine read_air

   !> The first three of those fields, which are all that tracers need, and whether they are in order.
   subroutine read_layers(host, place, downward, air, ordered)
      type(host_t), intent(in) :: host
      integer, intent(in) :: place(most_axes)
      logical, intent(in) :: downward
      real(dp), intent(out) :: air(host%levels + 1, interface_field)
      logical, intent(out) :: ordered

      integer(c_int64_t) :: passed
      integer :: levels, field, k

      levels = int(host%levels)
      do field = 1, interface_field
         k = value_count(levels, field)
         call read_levels(host%fields(field), place, k, downward, air(:k, field))
      end do
      associate (z => air(:, height_field), p => air(:, pressure_field), half => air(:, interface_field))
         ! Counting needs no branch, and a NaN passes no comparison. Ordered fields need a range at their ends only.
         z(levels + 1) = nearest(limits(height_field)%highest, 1.0_dp)
         passed = 0
         do k = 1, levels
            passed = passed + tally(z(k) < z(k + 1)) + tally(half(k) > half(k + 1)) &
                     + tally(half(k) >= p(k)) + tally(p(k) >= half(k + 1))
         end do
         ordered = passed == 4*levels .and. z(1) >= limits(height_field)%lowest &
                   .and. half(1) <= limits(interface_field)%highest .and. half(levels + 1) >= limits(interface_field)%lowest
      end associate
   end subroutine read_layers

   elemental function tally(holds) result(count)
      logical, intent(in) :: holds
      integer(c_int64_t) :: count

      count = merge(1, 0, holds)
   end function tally

   !> The lowest size(values) of a column's `levels` values, from the ground up.
   subroutine read_levels(view, place, levels, downward, values)
      type(view_t), intent(in) :: view
      integer, intent(in) :: place(most_axes)
      integer, intent(in) :: levels
      logical, intent(in) :: downward
      real(dp), contiguous, intent(out) :: values(:)

      real(c_double), pointer, contiguous :: wide(:)
      real(c_float), pointer, contiguous :: narrow(:)
      integer(c_intptr_t) :: address, stride, span, first

      if (view%level_stride == 0) then
         values = read_value(view, place, 1)
         return
      end if
      address = column_start(view, place)
      stride = int(view%level_stride, c_intptr_t)
      if (downward) then
         address = address + (levels - 1)*stride
         stride = -stride
      end if
      ! A Fortran pointer starts at the lowest address, which is the last value's if the stride is negative.
      address = address + min(stride, 0_c_intptr_t)*(size(values) - 1)
      stride = merge(stride/8, stride/4, view%bytes == 8)
      span = abs(stride)*(size(values) - 1) + 1
      first = merge(span, 1_c_intptr_t, stride < 0)
      if (view%bytes == 8) then
         call c_f_pointer(transfer(address, c_null_ptr), wide, [span])
         call gather_wide(wide)
      else
         call c_f_pointer(transfer(address, c_null_ptr), narrow, [span])
         call gather_narrow(narrow)
      end if

   contains

      ! As plain arrays rather than pointers, and with the common stride spelled out, these loops vectorise.
      subroutine gather_wide(source)
         real(c_double), intent(in) :: source(span)

         if (stride == 1) then
            values = source
         else
            values = source(first:first + (size(values) - 1)*stride:stride)
         end if
      end subroutine gather_wide

      subroutine gather_narrow(source)
         real(c_float), intent(in) :: source(span)

         if (stride == 1) then
            values = source
         else
            values = source(first:first + (size(values) - 1)*stride:stride)
         end if
      end subroutine gather_narrow
   end subroutine read_levels
end module bsk_reading
