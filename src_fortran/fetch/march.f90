!> The fetch version of PIEKTUK (Dery et al. 1998): the steady state of u(z) d/dx in place of d/dt.
!> The column's own matrices serve, with a step in metres, and with the air that flows through a cell [kg m-1 s-1]
!> as its `air_mass`. Amounts in a step are then rates per metre across the wind.
module blowsnow_march
   use blowsnow_layout, only: at_duration
   use blowsnow_processor, only: enter_kernel, leave_kernel, team_size
   use blowsnow_settings, only: settings_t, abandoned, dp, single_moment
   use bsk_precision, only: wp, lanes
   use bsk_airborne, only: airborne_mass, visibility
   use bsk_block, only: cell_t, ground_t, layer_t, tally_t, block_count, block_members, least_number, least_snow
   use bsk_floor, only: absorb_at_floor
   use bsk_particles, only: settling_time
   use bsk_prepare, only: prepare_transport
   use bsk_spectral, only: bin_t, factorise_bins, mix_bins, prepare_bins, shrink, sum_bins
   use bsk_spectrum, only: radius_rule_t, speeds_t, fill_fall_speeds, radius_rule, steady_shares
   use bsk_standalone, only: store_profiles
   use bsk_start, only: start_column
   use bsk_sublimation, only: resistance, saturation_feedback, sublimated_fraction
   use bsk_substep, only: expose_particles, feed_from_ground, fix_number
   use bsk_suspension, only: set_suspension
   use bsk_turbulence, only: laden_slowing, log_wind
   use blowsnow_floor_air, only: mix_heat_and_vapour, snow_surface, water_exchange, water_surface
   implicit none
   private
   public :: march_columns

   !> found(step, column, :): what sublimates and what leaves the ground, net, in the step, and the transport and the
   !> visibility at its end. profiles(level, step, column, :) are those of `blowsnow_layout`.
   integer, parameter :: at_sublimated = 1, at_lifted = 2, at_carried = 3, at_seen = 4

contains

   !> March `columns`, in all of which the wind lifts snow, over the same steps.
   subroutine march_columns(settings, columns, forcing, speeds, lengths, surfaces, water_temperatures, found, profiles)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: columns(:)
      real(dp), intent(in) :: forcing(:, :)           !< as `blowsnow_layout` has it
      real(dp), intent(in) :: speeds(:)               !< by column, of all its levels; 0 for the wind of each [m s-1]
      real(dp), intent(in) :: lengths(:)              !< by step [m]
      integer, intent(in) :: surfaces(:)              !< by step
      real(dp), intent(in) :: water_temperatures(:)   !< by step [K]
      real(dp), intent(inout) :: found(:, :, :), profiles(:, :, :, :)

      type(radius_rule_t) :: rule
      integer :: which

      rule = radius_rule(settings)
      !$omp parallel do schedule(dynamic) num_threads(team_size(settings, block_count(size(columns))))
      do which = 1, block_count(size(columns))
         if (.not. abandoned(settings, which)) call march_block(which)
      end do
      !$omp end parallel do

   contains

      subroutine march_block(block)
         integer, intent(in) :: block

         type(layer_t), allocatable :: layers(:), layers_over_snow(:)
         type(cell_t), allocatable :: cells(:)
         type(bin_t), allocatable :: bins(:)
         type(ground_t) :: ground, over_snow
         type(tally_t) :: latest
         real(wp) :: dwell(lanes, settings%levels), shallow(lanes), now(lanes, at_seen)
         integer :: members(lanes), filled, mode, k, step
         logical :: same

         mode = enter_kernel()
         allocate (layers(settings%levels), cells(settings%levels), bins(settings%bins))
         call block_members(columns, block, members, filled)
         call start_column(settings, forcing(members, :at_duration), spread(settings%threshold_wind_speed, 1, lanes), 1, &
                           over_snow, layers, cells)
         call set_suspension(settings, rule, over_snow, layers)
         call find_dwell(settings, rule, over_snow, layers, speeds(members), dwell)
         do k = 1, size(cells)
            cells(k)%air_mass = cells(k)%air_mass/dwell(:, k)
         end do
         call prepare_bins(settings, over_snow, layers, cells, bins)
         layers_over_snow = layers
         shallow = 0

         do step = 1, size(lengths)
            if (abandoned(settings, step)) exit
            same = step > 1 .and. surfaces(step) == surfaces(max(step - 1, 1)) &
                   .and. abs(lengths(step) - lengths(max(step - 1, 1))) <= 0
            ! Over a sink, the bulk fall speeds follow the snow that is left.
            if (.not. same .or. (surfaces(step) /= snow_surface .and. size(bins) == 0)) then
               ground = over_snow
               layers = layers_over_snow
               call prepare_step(settings, lengths(step), surfaces(step), ground, layers, cells, bins)
            end if
            call mix_heat_and_vapour(settings, surfaces(step), water_temperatures(step), ground, cells)
            if (size(bins) > 0) then
               call step_bins(settings, ground, dwell, layers, cells, bins, latest)
            else
               call step_moments(settings, ground, dwell, layers, cells, latest)
            end if

            ! The drift below level 1 is in balance with the ground beneath it, so it starts and stops at an edge.
            now(:, at_sublimated) = latest%sublimation
            now(:, at_lifted) = latest%erosion + (ground%shallow_transport - shallow)
            shallow = ground%shallow_transport
            now(:, at_carried) = airborne_mass(cells) + shallow
            now(:, at_seen) = visibility(settings, layers, cells, shallow)
            found(step, members(:filled), :) = now(:filled, :)
            if (size(profiles, 1) > 0) then   ! without the bins, and per metre rather than per second
               call store_profiles(settings, ground, layers, cells, bins(:0), members(:filled), profiles(:, step, :, :))
            end if
         end do
         call leave_kernel(mode)
      end subroutine march_block
   end subroutine march_columns

   !> The time that each level takes over a metre. The load that slows the air is that of the steady profile, so that the
   !> flow through a cell is the same all along the fetch, and the budget closes.
   pure subroutine find_dwell(settings, rule, ground, layers, uniform, dwell)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t), intent(in) :: rule
      type(ground_t), intent(in) :: ground
      type(layer_t), intent(in) :: layers(:)
      real(wp), intent(in) :: uniform(lanes)   !< or 0 [m s-1]
      real(wp), intent(out) :: dwell(:, :)     !< (lane, level) [s m-1]

      type(speeds_t) :: falls
      real(wp) :: share(lanes), unused(lanes), wind(lanes)
      integer :: k

      call fill_fall_speeds(settings, rule, layers(1)%density, falls)
      do k = 1, size(layers)
         call steady_shares(rule, falls, settling_time(layers(k)%height, ground%base, ground%roughness, &
                                                       settings%diffusivity_ratio*ground%friction), share, unused)
         wind = log_wind(layers(k)%height, ground%friction, ground%roughness)*laden_slowing(ground%saltating*share)
         dwell(:, k) = 1/merge(uniform, wind, uniform > 0)
      end do
   end subroutine find_dwell

   !> `ground` and `layers` arrive as they are over snow. Any other surface gives none, and keeps all that reaches level 1.
   pure subroutine prepare_step(settings, length, surface, ground, layers, cells, bins)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: length   !< [m]
      integer, intent(in) :: surface
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(bin_t), intent(inout) :: bins(:)

      ground%step = length
      if (surface /= snow_surface) then
         ground%source = 0
         ground%saltating = 0
         call absorb_at_floor(settings, ground, layers, cells)
      end if
      if (surface == water_surface) ground%air_exchange = water_exchange(ground, layers(1))
      call prepare_transport(settings, ground, layers, cells)
      call factorise_bins(settings, ground, layers, cells, bins)
   end subroutine prepare_step

   pure subroutine step_bins(settings, ground, dwell, layers, cells, bins, latest)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(in) :: ground
      real(wp), intent(in) :: dwell(:, :)
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(bin_t), intent(inout) :: bins(:)
      type(tally_t), intent(out) :: latest

      real(wp) :: exposed(lanes, size(cells)), supplied(lanes)

      call mix_bins(ground, spread(0.0_dp, 1, lanes), bins, cells, exposed, supplied, latest)
      call shrink(settings, exposed, bins, cells, latest, dwell)
      call sum_bins(bins, layers, cells)
   end subroutine step_bins

   !> The column's sub-step, but each level sublimates for as long as it takes over the step.
   pure subroutine step_moments(settings, ground, dwell, layers, cells, latest)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(in) :: ground
      real(wp), intent(in) :: dwell(:, :)
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      type(tally_t), intent(out) :: latest

      real(wp), dimension(lanes) :: supplied, temperature, lost
      real(wp) :: cooling
      integer :: k, top

      top = size(cells)
      do k = top, 1, -1
         associate (cell => cells(k), above => cells(min(k + 1, top)))
            cell%snow = cell%snow_row%own*cell%snow + cell%snow_row%above*above%snow
            cell%number = cell%number_row%own*cell%number + cell%number_row%above*above%number
         end associate
      end do
      call feed_from_ground(ground, spread(0.0_dp, 1, lanes), cells(1), supplied, latest)
      do k = 2, top
         cells(k)%snow = max(cells(k)%snow + cells(k)%snow_row%below*cells(k - 1)%snow, least_snow)
         cells(k)%number = max(cells(k)%number + cells(k)%number_row%below*cells(k - 1)%number, least_number)
      end do
      if (settings%scheme == single_moment) call fix_number(ground%source, supplied, layers, cells)

      cooling = settings%latent_heat/settings%heat_capacity
      do k = 1, top
         associate (cell => cells(k), exposure => cells(k)%loss, heat => settings%latent_heat)
            cell%loss = cell%snow/cell%number
            call expose_particles(settings, ground%step*dwell(:, k), cells(k:k))
            temperature = cell%temperature + cell%warming
            lost = sublimated_fraction(((cell%saturation - cell%humidity) - cell%moistening)*temperature**2, exposure, &
                                       resistance(temperature, cell%saturation, cell%inverse_pressure, heat), &
                                       cell%snow*saturation_feedback(temperature, cell%saturation, heat, cooling))
            cell%vapour = lost*cell%snow
            cell%snow = cell%snow - cell%vapour
            cell%number = (1 - lost)*cell%number
            cell%warming = cell%warming - cooling*cell%vapour
            cell%moistening = cell%moistening + cell%vapour
            latest%sublimation = latest%sublimation + cell%air_mass*cell%vapour
         end associate
      end do
      if (settings%scheme == single_moment) call fix_number(ground%source, supplied, layers, cells)
   end subroutine step_moments
end module blowsnow_march
