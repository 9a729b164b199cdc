!> Reads and checks a host's columns. This is most of what a calm column costs.
module bsk_reading
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_intptr_t, c_null_ptr
   use blowsnow_limits, only: limits
   use blowsnow_settings, only: dp
   use blowsnow_views, only: host_t, profile_t, view_t, diffusivity_field, height_field, interface_field, most_axes, &
                             northward_field, pressure_field, temperature_field
   use bsk_access, only: column_start, is_given, read_value, value_count
   implicit none
   private
   public :: read_air, read_layers, read_levels

   !> Levels that are checked together. The last run overlaps the one before it, so none is left to a slow remainder.
   integer, parameter :: run = 8

contains

   !> All of a column's fields, and whether they are in range and in order. They lie in the host's arrays or in `scratch`.
   subroutine read_air(host, place, downward, scratch, air, sound)
      type(host_t), intent(in) :: host
      integer, intent(in) :: place(most_axes)
      logical, intent(in) :: downward
      real(dp), target, intent(inout) :: scratch(host%levels + 1, diffusivity_field)
      type(profile_t), intent(out) :: air(diffusivity_field)   !< the last has no values if the host gives none
      logical, intent(out) :: sound

      real(dp) :: failed(run)
      integer :: n, field, k

      n = int(host%levels)
      call read_layers(host, place, downward, scratch, air, sound)
      !GCC$ unroll 4
      do field = temperature_field, northward_field
         call find_levels(host%fields(field), place, n, downward, scratch(:, field), air(field))
      end do
      failed = 0
      do k = 1, n, run
         !GCC$ unroll 4
         do field = temperature_field, northward_field
            call check_run(field, n, k, air(field)%at, failed)
         end do
      end do
      air(diffusivity_field)%at => scratch(:0, diffusivity_field)
      if (is_given(host%fields(diffusivity_field))) then
         call find_levels(host%fields(diffusivity_field), place, n + 1, downward, scratch(:, diffusivity_field), &
                          air(diffusivity_field))
         do k = 1, n + 1, run
            call check_run(diffusivity_field, n + 1, k, air(diffusivity_field)%at, failed)
         end do
      end if
      sound = sound .and. has_none(failed)
   end subroutine read_air

   !> The first three of those fields, which are all that tracers need, and whether they are in order.
   subroutine read_layers(host, place, downward, scratch, air, ordered)
      type(host_t), intent(in) :: host
      integer, intent(in) :: place(most_axes)
      logical, intent(in) :: downward
      real(dp), target, intent(inout) :: scratch(host%levels + 1, interface_field)
      type(profile_t), intent(out) :: air(interface_field)
      logical, intent(out) :: ordered

      real(dp) :: failed(run)
      integer :: n, field, k, first

      n = int(host%levels)
      !GCC$ unroll 3
      do field = 1, interface_field
         call find_levels(host%fields(field), place, value_count(n, field), downward, scratch(:, field), air(field))
      end do
      failed = 0
      associate (z => air(height_field)%at, p => air(pressure_field)%at, half => air(interface_field)%at)
         if (n > run) then
            do k = 1, n - 1, run
               first = min(k, n - run)
               call flag_disorder(run, z(first:), p(first:), half(first:), failed)
            end do
         else
            call flag_disorder(n - 1, z, p, half, failed)
         end if
         ! That leaves the top layer. Ordered fields need a range at their ends only.
         ordered = has_none(failed) .and. half(n) > half(n + 1) .and. half(n) >= p(n) .and. p(n) >= half(n + 1) &
                   .and. z(1) >= limits(height_field)%lowest .and. z(n) <= limits(height_field)%highest &
                   .and. half(1) <= limits(interface_field)%highest .and. half(n + 1) >= limits(interface_field)%lowest
      end associate
   end subroutine read_layers

   pure subroutine check_run(field, n, first, values, failed)
      integer, value, intent(in) :: field, n, first
      real(dp), intent(in) :: values(n)
      real(dp), intent(inout) :: failed(run)

      if (n >= run) then
         call flag_outside(run, values(min(first, n + 1 - run):), limits(field)%lowest, limits(field)%highest, failed)
      else
         call flag_outside(n, values, limits(field)%lowest, limits(field)%highest, failed)
      end if
   end subroutine check_run

   !> A NaN passes no comparison.
   pure subroutine flag_outside(count, values, lowest, highest, failed)
      integer, intent(in) :: count
      real(dp), intent(in) :: values(count)
      real(dp), value, intent(in) :: lowest, highest
      real(dp), intent(inout) :: failed(run)
      integer :: i

      !$omp simd
      do i = 1, count
         failed(i) = flagged(flagged(failed(i), values(i) >= lowest), values(i) <= highest)
      end do
   end subroutine flag_outside

   !> Of layers that have another above them.
   pure subroutine flag_disorder(count, z, p, half, failed)
      integer, intent(in) :: count
      real(dp), intent(in) :: z(count + 1), p(count), half(count + 1)
      real(dp), intent(inout) :: failed(run)
      integer :: i

      !$omp simd
      do i = 1, count
         failed(i) = flagged(flagged(failed(i), z(i) < z(i + 1)), half(i) > half(i + 1))
         failed(i) = flagged(flagged(failed(i), half(i) >= p(i)), p(i) >= half(i + 1))
      end do
   end subroutine flag_disorder

   elemental function flagged(so_far, holds) result(flag)
      real(dp), value, intent(in) :: so_far
      logical, value, intent(in) :: holds
      real(dp) :: flag

      flag = merge(so_far, 1.0_dp, holds)
   end function flagged

   pure function has_none(failed) result(none)
      real(dp), intent(in) :: failed(run)
      logical :: none
      real(dp) :: four(4)

      four = failed(:4) + failed(5:)
      none = (four(1) + four(3)) + (four(2) + four(4)) <= 0
   end function has_none

   !> Doubles that lie side by side and upward are left where they are.
   subroutine find_levels(view, place, levels, downward, scratch, profile)
      type(view_t), intent(in) :: view
      integer, intent(in) :: place(most_axes), levels
      logical, intent(in) :: downward
      real(dp), target, intent(inout) :: scratch(levels)
      type(profile_t), intent(out) :: profile

      if (view%bytes == 8 .and. view%level_stride == 8 .and. .not. downward) then
         call c_f_pointer(transfer(column_start(view, place), c_null_ptr), profile%at, [levels])
      else
         call read_levels(view, place, levels, downward, scratch)
         profile%at => scratch
      end if
   end subroutine find_levels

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
