!> The lower levels of a block of host columns, side by side and from the ground up.
module bsk_profiles
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t, diffusivity_field, eastward_field, height_field, humidity_field, interface_field, &
                             northward_field, pressure_field, temperature_field
   use bsk_access, only: is_given, value_count
   use bsk_gathering, only: places_t, find_places, gather_levels
   use bsk_precision, only: wp, lanes
   use bsk_fast_math, only: logarithm
   use bsk_grid, only: floor_height, lid_height
   use bsk_saturation, only: ice_exponent, magnus, modern_ice
   use bsk_sublimation, only: saturation_feedback
   implicit none
   private
   public :: gather_host, levels_needed, interface_height

   !> One level, and the layer around it. Level 0 is the column's floor.
   type, public :: level_t
      real(wp) :: zeta(lanes)          !< ln(z/0.1 m)
      real(wp) :: pressure(lanes)      !< [Pa]
      real(wp) :: temperature(lanes)   !< [K]
      real(wp) :: relative(lanes)      !< humidity over ice
      real(wp) :: eastward(lanes)      !< [m s-1]
      real(wp) :: northward(lanes)
      real(wp) :: edge(lanes)          !< height of the layer's top [m]
      real(wp) :: diffusivity(lanes)   !< there; negative if the host gives none [m2 s-1]
      real(dp) :: air_mass(lanes)      !< [kg m-2]
      real(dp) :: top(lanes)           !< air between the ground and the layer's top [kg m-2]
      real(dp) :: room(lanes)          !< the sublimation that would saturate the layer [kg m-2]
      real(dp) :: vapour(lanes)        !< what it gets [kg m-2]
   end type level_t

   type, public :: profiles_t
      integer :: used                  !< levels, of which a lane's result depends on its own `needed` alone
      integer :: needed(lanes)
      logical :: downward(lanes)
      real(wp) :: lowest(lanes)        !< height of level 1 [m]
      type(level_t), allocatable :: levels(:)     !< (0:used + 1); the last repeats the one before, without end
      real(dp), allocatable :: raw(:, :, :)       !< (lane, level, field)
   end type profiles_t

contains

   !> Up to one level beyond the first that passes the lid.
   elemental function levels_needed(under_lid, levels) result(needed)
      integer, intent(in) :: under_lid   !< levels no higher than it
      integer, intent(in) :: levels
      integer :: needed

      needed = min(under_lid + 2, levels)
   end function levels_needed

   !> Linear in pressure between the levels below and above.
   elemental function interface_height(z_below, z_above, p_below, p_above, pressure) result(height)
      real(dp), intent(in) :: z_below, z_above, p_below, p_above, pressure
      real(dp) :: height

      height = z_below + (z_above - z_below)*(p_below - pressure)/max(p_below - p_above, 1.0e-30_dp)
   end function interface_height

   subroutine gather_host(settings, host, members, skin, air)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      integer, intent(in) :: members(lanes)
      real(wp), intent(in) :: skin(lanes)   !< temperature [K]
      type(profiles_t), intent(inout) :: air
      type(places_t) :: places
      integer :: levels, field, n

      levels = int(host%levels)
      if (.not. allocated(air%raw)) then
         allocate (air%raw(lanes, levels + 1, diffusivity_field), air%levels(0:levels + 1))
         air%used = levels
      end if
      call find_places(host, members, places)
      air%downward = places%downward == 1
      n = air%used   ! neighbours mostly need the same
      do
         call gather_levels(host%fields(height_field), places, levels, n, air%raw(:, :, height_field))
         air%needed = levels_needed(under_lid(n, air%raw(:, :, height_field)), levels)
         air%used = maxval(air%needed)
         if (air%used <= n) exit
         n = levels
      end do
      air%raw(:lanes, :air%used + 1, diffusivity_field) = -1
      do field = pressure_field, merge(diffusivity_field, northward_field, is_given(host%fields(diffusivity_field)))
         call gather_levels(host%fields(field), places, value_count(levels, field), value_count(air%used, field), &
                            air%raw(:, :, field))
      end do
      call derive(settings, levels + 1, air%used, air%raw, skin, air%levels)
      air%lowest = real(air%raw(:, 1, height_field), wp)
   end subroutine gather_host

   pure function under_lid(n, heights) result(levels)
      integer, intent(in) :: n
      real(dp), intent(in) :: heights(lanes, n)
      integer :: levels(lanes)
      real(dp) :: found(lanes)
      integer :: j

      found = 0
      do j = 1, n
         found = found + merge(1.0_dp, 0.0_dp, heights(:, j) <= lid_height)
      end do
      levels = int(found)
   end function under_lid

   pure subroutine derive(settings, extent, used, raw, skin, levels)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: extent, used
      real(dp), intent(in) :: raw(lanes, extent, diffusivity_field)
      real(wp), intent(in) :: skin(lanes)
      type(level_t), intent(inout) :: levels(0:used + 1)
      real(wp) :: saturation(lanes), humidity(lanes), latent_heat, cooling
      integer :: j

      latent_heat = real(settings%latent_heat, wp)
      cooling = real(settings%latent_heat/settings%heat_capacity, wp)
      levels(0)%edge = 0
      levels(0)%top = 0
      ! Short loops let the processor overlap the levels.
      do j = 1, used
         levels(j)%zeta = logarithm(real(raw(:, j, height_field), wp)*(1/floor_height))
      end do
      do j = 1, used
         associate (level => levels(j), exponent => levels(j)%relative)
            level%pressure = real(max(raw(:, j, pressure_field), 1.0e-6_dp), wp)
            level%temperature = real(raw(:, j, temperature_field), wp)
            level%eastward = real(raw(:, j, eastward_field), wp)
            level%northward = real(raw(:, j, northward_field), wp)
            level%diffusivity = real(raw(:, j + 1, diffusivity_field), wp)
            level%air_mass = (raw(:, j, interface_field) - raw(:, j + 1, interface_field))*(1/settings%gravity)
            level%top = levels(j - 1)%top + level%air_mass
            exponent = ice_exponent(modern_ice, level%temperature)
         end associate
      end do
      do j = 1, used
         levels(j)%relative = magnus(levels(j)%relative, 1/levels(j)%pressure)
      end do
      do j = 1, used
         associate (level => levels(j))
            humidity = real(max(raw(:, j, humidity_field), 0.0_dp), wp)
            saturation = level%relative
            level%relative = humidity/saturation
            ! Saturation is convex in temperature, so its tangent stops a little short.
            level%room = level%air_mass*(max(saturation - humidity, 0.0_wp)*level%temperature**2 &
                                         /saturation_feedback(level%temperature, saturation, latent_heat, cooling))
         end associate
      end do
      do j = 1, used - 1
         levels(j)%edge = real(interface_height(raw(:, j, height_field), raw(:, j + 1, height_field), &
                                                raw(:, j, pressure_field), raw(:, j + 1, pressure_field), &
                                                raw(:, j + 1, interface_field)), wp)
      end do
      levels(used)%edge = 2*real(raw(:, used, height_field), wp) - levels(used - 1)%edge
      levels(used + 1) = levels(used)
      levels(used + 1)%zeta = 1.0e20_wp
      levels(used + 1)%edge = 1.0e20_wp
      levels(0)%zeta = min(levels(1)%zeta - 1.0e-6_wp, 0.0_wp)
      levels(0)%pressure = real(raw(:, 1, interface_field), wp)
      levels(0)%temperature = skin
      levels(0)%relative = 1
      levels(0)%eastward = 0
      levels(0)%northward = 0
   end subroutine derive
end module bsk_profiles
