!> The drift of a stand-alone column at any height, as an instrument there would see it. Saltation is uniform up to
!> the base of suspension, the steady spectrum holds from there to level 1, and a power law joins the levels.
module bsk_sampling
   use blowsnow_layout, only: at_concentration, at_flux, at_summed_concentration, at_summed_flux, at_transport_below
   use blowsnow_settings, only: settings_t, dp
   use bsk_precision, only: wp, lanes
   use bsk_airborne, only: resolved
   use bsk_block, only: cell_t, ground_t, layer_t, least_snow
   use bsk_fast_math, only: exponential, logarithm, power
   use bsk_grid, only: floor_height
   use bsk_particles, only: settling_time
   use bsk_saltation, only: saltation_flux, saltation_transport
   use bsk_spectrum, only: radius_rule_t, speeds_t, fill_fall_speeds, steady_shares
   use bsk_suspension, only: suspended_transport
   use bsk_turbulence, only: laden_slowing, log_wind
   implicit none
   private
   public :: add_mixed_snow, sample_heights

contains

   !> Follows one sub-step. The wind carried the snow as it was before that sub-step's sublimation.
   pure subroutine add_mixed_snow(step, cells, summed)
      real(wp), intent(in) :: step(lanes)                    !< [s]
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(dp), intent(inout) :: summed(lanes, size(cells))   !< [kg kg-1 s]

      integer :: k

      do k = 1, size(cells)
         summed(:, k) = summed(:, k) + (cells(k)%snow + cells(k)%vapour)*step
      end do
   end subroutine add_mixed_snow

   pure subroutine sample_heights(settings, rule, ground, layers, cells, summed, time, shallow, heights, samples)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t), intent(in) :: rule
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(dp), intent(in) :: summed(lanes, size(cells))   !< from `add_mixed_snow`
      real(dp), intent(in) :: time(lanes)                  !< that it covers [s]
      real(dp), intent(in) :: shallow(lanes)               !< transport below level 1 in that time [kg m-1]
      real(dp), intent(in) :: heights(:)                   !< from the ground to the lid [m]
      real(dp), intent(out) :: samples(lanes, size(heights), at_transport_below)

      type(speeds_t) :: speeds
      real(wp) :: now(lanes, size(cells)), mean(lanes, size(cells))
      real(wp), dimension(lanes) :: lifting, concentration, flux
      real(wp) :: height
      integer :: j, k

      do k = 1, size(cells)
         now(:, k) = max(cells(k)%snow, least_snow)
         mean(:, k) = max(real(summed(:, k)/time, wp), least_snow)
      end do
      lifting = real(settings%diffusivity_ratio, wp)*ground%friction
      call fill_fall_speeds(settings, rule, layers(1)%density, speeds)
      do j = 1, size(heights)
         height = real(heights(j), wp)
         call drift(now, concentration, flux)
         samples(:, j, at_concentration) = concentration
         samples(:, j, at_flux) = flux
         call drift(mean, concentration, flux)
         samples(:, j, at_summed_concentration) = concentration*time
         samples(:, j, at_summed_flux) = flux*time
         if (height < floor_height) then
            samples(:, j, at_transport_below) = shallow*shallow_share()
         else
            samples(:, j, at_transport_below) = shallow + time*carried_below(height, ground%grid_spacing, layers, cells, mean)
         end if
      end do

   contains

      pure subroutine drift(profile, mass, carried)
         real(wp), intent(in) :: profile(lanes, size(cells))   !< [kg kg-1]
         real(wp), intent(out) :: mass(lanes)                  !< [kg m-3]
         real(wp), intent(out) :: carried(lanes)               !< [kg m-2 s-1]

         real(wp), dimension(lanes) :: snow, density, unused, along
         integer :: below

         if (height < floor_height) then
            call steady_shares(rule, speeds, settling_time(max(height, ground%base), ground%base, ground%roughness, lifting), &
                               snow, unused)
            snow = ground%saltating*snow*(resolved(profile(:, 1))*profile(:, 1)/ground%snow)
            density = layers(1)%density
         else
            ! The conservative numerics have the same levels in every lane.
            below = min(max(count(layers%height(1) <= height), 1), size(cells) - 1)
            along = logarithm(height/layers(below)%height)/ground%grid_spacing
            snow = profile(:, below)*power(profile(:, below + 1)/profile(:, below), along)
            density = layers(below)%density + along*(layers(below + 1)%density - layers(below)%density)
         end if
         mass = resolved(snow)*density*snow
         carried = mass*log_wind(height, ground%friction, ground%roughness)*laden_slowing(snow)
         where (height < ground%base) carried = merge(saltation_flux(mass, ground%threshold), 0.0_wp, &
                                                      height >= ground%roughness .and. settings%drift_density <= 0)
      end subroutine drift

      !> Of the transport below level 1, the part below `height`.
      pure function shallow_share() result(share)
         real(wp) :: share(lanes)

         share = saltation_transport(ground%saltating, ground%threshold, min(height, ground%base) - ground%roughness)
         if (settings%drift_density > 0) share = 0
         share = layers(1)%density*(share + suspended_transport(rule, speeds, ground, lifting, height))
         share = min(share/max(ground%shallow_transport, least_snow), 1.0_wp)
      end function shallow_share
   end subroutine sample_heights

   !> From level 1 to `height`: the integral of the power laws, scaled so that at the lid it is the column's own sum.
   pure function carried_below(height, spacing, layers, cells, snow) result(rate)
      real(wp), intent(in) :: height           !< [m]
      real(wp), intent(in) :: spacing(lanes)   !< of the levels, in ln z
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(wp), intent(in) :: snow(lanes, size(cells))   !< [kg kg-1]
      real(wp) :: rate(lanes)                            !< [kg m-1 s-1]

      real(wp), dimension(lanes) :: carried, lower, upper, slope, reach, part, whole
      integer :: k

      rate = 0
      part = 0
      whole = 0
      lower = 0
      do k = 1, size(cells)
         carried = cells(k)%eastward_flow*snow(:, k)*laden_slowing(snow(:, k))
         rate = rate + carried
         upper = carried*layers(k)%height/layers(k)%depth   ! the flux per unit of ln z
         if (k > 1) then
            slope = logarithm(upper/lower)/spacing
            slope = sign(max(abs(slope), 1.0e-3_wp), slope)   ! the integral is 0/0 at zero
            reach = min(logarithm(max(height/layers(k - 1)%height, 1.0_wp)), spacing)
            part = part + lower*(exponential(slope*reach) - 1)/slope
            whole = whole + lower*(exponential(slope*spacing) - 1)/slope
         end if
         lower = upper
      end do
      rate = rate*(part/whole)
   end function carried_below
end module bsk_sampling
