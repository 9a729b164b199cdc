!> Finds a column's values in a host's arrays. It is among the kernels so that they inline it.
module bsk_access
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_intptr_t, c_null_ptr
   use blowsnow_settings, only: dp
   use blowsnow_views, only: host_t, view_t, diffusivity_field, height_field, interface_field, most_axes
   implicit none
   private
   public :: is_given, value_count, column_start, read_value, locate, runs_downward

contains

   pure function is_given(view) result(given)
      type(view_t), intent(in) :: view
      logical :: given

      given = view%bytes > 0
   end function is_given

   !> Of a profile: one a level, or one an interface.
   pure function value_count(levels, field) result(count)
      integer, intent(in) :: levels, field
      integer :: count

      count = levels + merge(1, 0, field == interface_field .or. field == diffusivity_field)
   end function value_count

   !> A column's index, from 0, along each axis.
   pure function locate(host, column) result(place)
      type(host_t), intent(in) :: host
      integer, intent(in) :: column
      integer :: place(most_axes)

      integer :: axis, rest

      place = 0
      rest = column - 1
      do axis = 1, most_axes
         if (rest < host%extents(axis)) then
            place(axis) = rest
            exit
         end if
         place(axis) = mod(rest, int(host%extents(axis)))
         rest = rest/int(host%extents(axis))
      end do
   end function locate

   pure function column_start(view, place) result(address)
      type(view_t), intent(in) :: view
      integer, intent(in) :: place(most_axes)
      integer(c_intptr_t) :: address

      address = int(view%address + sum(place*view%strides), c_intptr_t)
   end function column_start

   !> One value: of a surface field, or of the level with this index in the host's own order.
   function read_value(view, place, level) result(value)
      type(view_t), intent(in) :: view
      integer, intent(in) :: place(most_axes)
      integer, intent(in) :: level
      real(dp) :: value

      real(c_double), pointer :: wide
      real(c_float), pointer :: narrow
      integer(c_intptr_t) :: address

      address = column_start(view, place) + int((level - 1)*view%level_stride, c_intptr_t)
      if (view%bytes == 8) then
         call c_f_pointer(transfer(address, c_null_ptr), wide)
         value = wide
      else
         call c_f_pointer(transfer(address, c_null_ptr), narrow)
         value = narrow
      end if
   end function read_value

   !> Whether a column lists its levels from the top. With one level, only its interfaces can tell.
   function runs_downward(host, place) result(downward)
      type(host_t), intent(in) :: host
      integer, intent(in) :: place(most_axes)
      logical :: downward

      if (host%levels > 1) then
         associate (height => host%fields(height_field))
            downward = read_value(height, place, 1) > read_value(height, place, int(host%levels))
         end associate
      else
         associate (pressure => host%fields(interface_field))
            downward = read_value(pressure, place, 1) < read_value(pressure, place, 2)
         end associate
      end if
   end function runs_downward
end module bsk_access
