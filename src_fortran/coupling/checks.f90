!> Whether one column of a host is a possible atmosphere, and if not, where and why.
module bsk_checks
   use blowsnow_limits, only: diagnosis, fault_t, limit_t, limits, surface_pressure_limit
   use blowsnow_settings, only: dp
   use blowsnow_views, only: profile_t, diffusivity_field, height_field, humidity_field, interface_field, northward_field, &
                             pressure_field, temperature_field
   use bsk_constants, only: dry_gas_constant
   use bsk_saturation, only: ice_saturation, modern_ice
   implicit none
   private
   public :: are_layers_sound, check_air, check_value

   !> A variable, because gfortran would build a copy of the constant `limits(...)` for each column.
   type(limit_t) :: surface_limit = limits(surface_pressure_limit)

contains

   !> `fault` is left alone if the column is sound; otherwise its level counts from the ground.
   subroutine check_air(levels, air, in_range, fault)
      integer, intent(in) :: levels
      type(profile_t), intent(in) :: air(diffusivity_field)
      logical, intent(in) :: in_range   !< and in order, says `read_air`
      type(fault_t), intent(inout) :: fault

      integer :: field

      if (.not. in_range) then
         do field = 1, northward_field
            if (fault%field == 0) call check_profile(field, air(field)%at, fault)
         end do
         if (fault%field == 0) call check_order(levels, air, fault)
      end if
      if (fault%field == 0) call check_scales(levels, air, fault)
      if (fault%field == 0 .and. .not. in_range) call check_profile(diffusivity_field, air(diffusivity_field)%at, fault)
   end subroutine check_air

   !> What the tracers need of layers that are in order. It passes whatever `check_air` does, at any temperature.
   pure function are_layers_sound(n, z, p, half) result(sound)
      integer, intent(in) :: n
      real(dp), intent(in) :: z(n), p(n), half(n + 1)
      logical :: sound
      real(dp), parameter :: deepest = 3*dry_gas_constant*400/9.8_dp, shallowest = dry_gas_constant*100/9.8_dp
      integer :: k

      k = min(2, n)
      sound = half(1) >= limits(surface_pressure_limit)%lowest .and. half(1) <= limits(surface_pressure_limit)%highest &
              .and. (z(1) - 100)*p(k) <= deepest*(half(1) - p(k)) .and. (20*z(n) + 100)*half(1) >= shallowest*(half(1) - p(n))
   end function are_layers_sound

   subroutine check_profile(field, values, fault)
      integer, intent(in) :: field
      real(dp), intent(in) :: values(:)
      type(fault_t), intent(inout) :: fault
      integer :: k

      do k = 1, size(values)
         call check_value(limits(field), field, k, values(k), fault)
         if (fault%field /= 0) return
      end do
   end subroutine check_profile

   subroutine check_value(limit, field, level, value, fault)
      type(limit_t), intent(in) :: limit
      integer, intent(in) :: field, level
      real(dp), intent(in) :: value
      type(fault_t), intent(inout) :: fault

      if (value >= limit%lowest .and. value <= limit%highest) return
      fault = fault_t(field, 0, level, value, diagnosis(limit, value))
   end subroutine check_value

   subroutine check_order(levels, air, fault)
      integer, intent(in) :: levels
      type(profile_t), intent(in) :: air(northward_field)
      type(fault_t), intent(inout) :: fault

      integer :: k

      associate (z => air(height_field)%at, p => air(pressure_field)%at, half => air(interface_field)%at)
         do k = 2, levels
            if (z(k) > z(k - 1)) cycle
            fault = fault_t(height_field, 0, k, z(k), "heights must rise or fall strictly along the level axis")
            return
         end do
         do k = 2, levels + 1
            if (half(k) < half(k - 1)) cycle
            fault = fault_t(interface_field, 0, k, half(k), &
                            "it must fall strictly with height; are its levels in the same order as the heights?")
            return
         end do
         call check_value(surface_limit, interface_field, 1, half(1), fault)
         if (fault%field /= 0) return
         do k = 1, levels
            if (p(k) <= half(k) .and. p(k) >= half(k + 1)) cycle
            fault = fault_t(pressure_field, 0, k, p(k), "it must lie between the pressures of its two interfaces")
            if (p(k) < half(k)/50) fault%cause = trim(fault%cause)//"; is it in hPa?"
            return
         end do
      end associate
   end subroutine check_order

   !> Mistakes of unit or datum that leave every value possible by itself. The margins are wide on purpose.
   subroutine check_scales(levels, air, fault)
      integer, intent(in) :: levels
      type(profile_t), intent(in) :: air(northward_field)
      type(fault_t), intent(inout) :: fault

      real(dp), parameter :: slack = 100, gravity = 9.8_dp
      real(dp) :: scale_height
      integer :: k

      associate (z => air(height_field)%at, p => air(pressure_field)%at, half => air(interface_field)%at, &
                 temperature => air(temperature_field)%at(1), humidity => air(humidity_field)%at(1))
         call check_value(surface_limit, interface_field, 1, half(1), fault)
         if (fault%field /= 0) return
         scale_height = (dry_gas_constant/gravity)*temperature
         ! ln(a/b) lies between (a - b)/a and (a - b)/b, which bounds the hydrostatic height.
         k = min(2, levels)
         if (p(levels) <= 0) then
            fault = fault_t(pressure_field, 0, levels, p(levels), "it must be above zero")
         else if ((z(1) - slack)*p(k) > 3*scale_height*(half(1) - p(k))) then
            fault = fault_t(height_field, 0, 1, z(1), "the pressures put this level much lower; " &
                            //"is it a height above sea level, or a geopotential, rather than a height above the ground?")
         else if ((20*z(levels) + slack)*half(1) < scale_height*(half(1) - p(levels))) then
            fault = fault_t(height_field, 0, levels, z(levels), "the pressures put this level much higher; is it in km?")
         else if (humidity > 5.0e-3_dp) then
            if (humidity > 10*ice_saturation(modern_ice, temperature, 1/p(1))) then
               fault = fault_t(humidity_field, 0, 1, humidity, "that is over ten times saturation; is it in g/kg?")
            end if
         end if
      end associate
   end subroutine check_scales
end module bsk_checks
