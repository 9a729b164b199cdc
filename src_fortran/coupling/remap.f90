!> A host's levels to the column's grid, and amounts in the column's cells back to the host's layers.
!> The loops skip levels that no lane needs. That only saves time: each lane picks its own by `merge`.
module bsk_remap
   use blowsnow_settings, only: dp
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, layer_t, largest, smallest
   use bsk_grid, only: floor_height
   use bsk_profiles, only: level_t, profiles_t
   use bsk_saturation, only: air_density, ice_exponent, magnus, modern_ice
   implicit none
   private
   public :: interpolate_host, end_with_host, fold_snow, sum_in_layers

   type :: weather_t
      real(wp), dimension(lanes) :: temperature, relative, pressure, eastward, northward
   end type weather_t

contains

   !> Linearly in ln z, holding the host's top level above it. Below its lowest level, temperature goes to the
   !> surface's, humidity to saturation, and pressure is linear in z. Humidity is interpolated as relative: across an
   !> inversion the specific one would invent a deficit, or an excess, that neither level has.
   pure subroutine interpolate_host(used, levels, lowest, ground, layers, cells)
      integer, intent(in) :: used
      type(level_t), intent(in) :: levels(0:used + 1)
      real(wp), intent(in) :: lowest(lanes)   !< the height of the host's level 1 [m]
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(weather_t) :: found(size(cells))
      real(wp), dimension(lanes) :: speed, gradient, logged
      integer :: k

      speed = max(sqrt(levels(1)%eastward**2 + levels(1)%northward**2), 1.0e-15_wp)
      ground%eastward = levels(1)%eastward/speed
      ground%northward = levels(1)%northward/speed
      call interpolate_in_zeta(used, levels, size(cells), ground%grid_spacing(1), found)
      gradient = (levels(1)%pressure - levels(0)%pressure)/lowest
      do k = 1, size(cells)
         associate (cell => cells(k), layer => layers(k))
            logged = levels(1)%zeta - (k - 1)*ground%grid_spacing(1)
            cell%own_wind = merge(1.0_wp, 0.0_wp, logged > 0)
            layer%eastward_wind = either(ground%eastward, found(k)%eastward, logged > 0)
            layer%northward_wind = either(ground%northward, found(k)%northward, logged > 0)
            found(k)%pressure = either(levels(0)%pressure + layer%height*gradient, found(k)%pressure, logged > 0)
            layer%density = air_density(found(k)%temperature, found(k)%pressure)
            cell%inverse_pressure = 1/found(k)%pressure
            cell%air_mass = layer%density*layer%depth
            cell%temperature = found(k)%temperature
            cell%saturation = ice_exponent(modern_ice, cell%temperature)
         end associate
      end do
      do k = 1, size(cells)
         cells(k)%saturation = magnus(cells(k)%saturation, cells(k)%inverse_pressure)
         cells(k)%humidity = (found(k)%relative*cells(k)%saturation)
      end do
   end subroutine interpolate_host

   !> Each pair of levels in turn overwrites the cells above its lower one.
   pure subroutine interpolate_in_zeta(used, levels, top, spacing, found)
      integer, intent(in) :: used, top
      type(level_t), intent(in) :: levels(0:used + 1)
      real(wp), intent(in) :: spacing
      type(weather_t), intent(out) :: found(top)
      real(wp), parameter :: margin = 1.0e-3_wp   ! of a cell, for rounding
      real(wp) :: per_zeta(lanes), share(lanes)
      integer :: j, k, first, last, written

      written = 0
      do j = 0, used
         associate (a => levels(j), b => levels(j + 1))
            first = 2 + int(min(max(smallest(a%zeta)*(1/spacing) - margin, 0.0_wp), real(top, wp)))
            if (smallest(a%zeta) <= margin*spacing) first = 1
            last = 1 + int(min(max(largest(b%zeta)*(1/spacing) + margin, 0.0_wp), real(top - 1, wp)))
            per_zeta = 1/max(b%zeta - a%zeta, 1.0e-6_wp)
            do k = first, last
               share = ((k - 1)*spacing - a%zeta)*per_zeta
               if (k > written) then   ! apart, since gfortran clears a whole `weather_t` through a slow copy
                  found(k)%temperature = between(share, a%temperature, b%temperature, 0.0_wp)
                  found(k)%relative = between(share, a%relative, b%relative, 0.0_wp)
                  found(k)%pressure = between(share, a%pressure, b%pressure, 0.0_wp)
                  found(k)%eastward = between(share, a%eastward, b%eastward, 0.0_wp)
                  found(k)%northward = between(share, a%northward, b%northward, 0.0_wp)
                  written = k
                  cycle
               end if
               found(k)%temperature = between(share, a%temperature, b%temperature, found(k)%temperature)
               found(k)%relative = between(share, a%relative, b%relative, found(k)%relative)
               found(k)%pressure = between(share, a%pressure, b%pressure, found(k)%pressure)
               found(k)%eastward = between(share, a%eastward, b%eastward, found(k)%eastward)
               found(k)%northward = between(share, a%northward, b%northward, found(k)%northward)
            end do
         end associate
      end do
   end subroutine interpolate_in_zeta

   !> `so_far` is kept in a lane whose height is below this pair of levels.
   elemental function between(share, below, above, so_far) result(value)
      real(wp), intent(in) :: share, below, above, so_far
      real(wp) :: value

      value = either(below + share*(above - below), so_far, share >= 0)
   end function between

   !> `merge` with both values read first. GCC would read only the one chosen, by slow masked loads.
   elemental function either(if_so, if_not, so) result(chosen)
      real(wp), value, intent(in) :: if_so, if_not
      logical, value, intent(in) :: so
      real(wp) :: chosen

      chosen = merge(if_so, if_not, so)
   end function either

   !> The column ends where the host does: its last cell takes the air that is left, and the face above it closes.
   pure subroutine end_with_host(air, layers, cells, inside, edges)
      type(profiles_t), intent(inout) :: air
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      integer, intent(out) :: inside(lanes)                    !< cells
      real(dp), intent(out) :: edges(lanes, 0:size(cells))     !< air below each face [kg m-2]
      real(dp) :: below(lanes), held
      integer :: i, j, k

      below = layers(1)%density*floor_height
      edges(:, 0) = below
      do k = 1, size(cells)
         below = below + cells(k)%air_mass
         edges(:, k) = below
      end do
      inside = size(cells)
      do i = 1, lanes
         held = air%levels(air%needed(i))%top(i)
         do j = air%needed(i), air%used   ! so that rounding leaves nothing above it
            air%levels(j)%top(i) = 1.0e20_dp
         end do
         if (held >= edges(i, size(cells))) cycle
         k = max(count(edges(i, :size(cells) - 1) + edges(i, 1:) < 2*held), 1)
         inside(i) = k
         cells(k)%air_mass(i) = max(real(held - edges(i, k - 1), wp), cells(k)%air_mass(i)/2)
         do j = k, size(cells)
            layers(j)%mixing(i) = min(layers(j)%mixing(i), 1.0e-12_wp)
            edges(i, j) = edges(i, j - 1) + cells(j)%air_mass(i)
         end do
      end do
   end subroutine end_with_host

   !> Snow that the state has above the host's top goes to the last cell below it.
   pure subroutine fold_snow(inside, amounts)
      integer, intent(in) :: inside
      real(dp), intent(inout) :: amounts(:)

      amounts(inside) = sum(amounts(inside:))
      amounts(inside + 1:) = 0
   end subroutine fold_snow

   !> By overlap in air mass, counted from the ground.
   pure subroutine sum_in_layers(used, levels, top, fields, edges, per_air, sums)
      integer, intent(in) :: used, top, fields
      type(level_t), intent(in) :: levels(0:used)
      real(dp), intent(in) :: edges(lanes, 0:top)
      real(wp), intent(in) :: per_air(lanes, top, fields)   !< [kg-1]
      real(dp), intent(out) :: sums(lanes, used, fields)    !< [m-2]
      real(dp) :: total(lanes)
      real(wp) :: beyond(lanes)
      integer :: first, field, j, k

      do field = 1, fields
         first = 1
         do j = 1, used
            total = 0
            do k = first, top
               total = total + per_air(:, k, field) &
                       *max(min(edges(:, k), levels(j)%top) - max(edges(:, k - 1), levels(j - 1)%top), 0.0_dp)
               beyond = real(edges(:, k) - levels(j)%top, wp)
               if (largest(beyond) <= 0) then
                  first = k + 1
               else if (smallest(beyond) >= 0) then
                  exit
               end if
            end do
            sums(:, j, field) = total
         end do
      end do
   end subroutine sum_in_layers
end module bsk_remap
