!> Columns driven by near-surface weather alone, with no host.
module bsk_standalone
   use blowsnow_layout, only: at_active, at_airborne, at_density, at_duration, at_erosion, at_humidity, at_humidity_height, &
                              at_mass, at_moistening, at_number, at_pressure, at_sublimation, at_sublimation_rate, &
                              at_supply, at_temperature, at_transport, at_transport_rate, at_visibility, at_warming, &
                              at_wind, profile_count
   use blowsnow_processor, only: enter_kernel, leave_kernel, team_size
   use blowsnow_settings, only: settings_t, conservative, dery2002, dp, unlimited_snow
   use bsk_precision, only: wp, lanes
   use bsk_airborne, only: airborne_mass, load_snow, resolved, store_snow, visibility
   use bsk_block, only: cell_t, ground_t, layer_t, tally_t, block_count, block_members, least_number, least_snow
   use bsk_fast_math, only: logarithm
   use bsk_grid, only: floor_height, lay_grid
   use bsk_particles, only: mean_radius
   use bsk_prepare, only: prepare_interval
   use bsk_saturation, only: air_density, ice_saturation
   use bsk_spectrum, only: radius_rule_t, radius_rule
   use bsk_substep, only: advance
   implicit none
   private
   public :: run_standalone

contains

   !> Run `columns`, which are all in an event or all out of one. The arrays follow `blowsnow_layout`;
   !> `carried` and `profiles` have no levels when they are not wanted.
   subroutine run_standalone(settings, columns, drifting, substeps, forcing, carried, totals, profiles)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: columns(:)
      logical, intent(in) :: drifting
      integer, intent(in) :: substeps(:)   !< before each snapshot, since the one before it
      real(dp), intent(in) :: forcing(:, :)
      real(dp), intent(inout) :: carried(:, :, :), totals(:, :, :), profiles(:, :, :, :)

      type(radius_rule_t) :: rule

      if (size(columns) == 0) return
      rule = radius_rule(settings)
      !$omp parallel num_threads(team_size(settings, block_count(size(columns))))
      call run_blocks()
      !$omp end parallel

   contains

      subroutine run_blocks()
         type(layer_t) :: layers(settings%levels)
         type(cell_t) :: cells(settings%levels)
         integer :: which, members(lanes), filled, mode

         mode = enter_kernel()
         !$omp do schedule(dynamic)
         do which = 1, block_count(size(columns))
            call block_members(columns, which, members, filled)
            call run_block(members, filled, layers, cells)
         end do
         !$omp end do
         call leave_kernel(mode)
      end subroutine run_blocks

      subroutine run_block(members, filled, layers, cells)
         integer, intent(in) :: members(lanes), filled
         type(layer_t), contiguous, intent(inout) :: layers(:)
         type(cell_t), contiguous, intent(inout) :: cells(:)

         type(ground_t) :: ground
         type(tally_t) :: total, latest
         real(dp) :: weather(lanes, at_duration), at_start(lanes), airborne(lanes)
         real(wp) :: starting_air(lanes, size(cells))
         integer :: i, snapshot

         weather = forcing(members, :)
         call start_column(settings, weather, sum(substeps), ground, layers, cells)
         do i = 1, size(cells)
            starting_air(:, i) = cells(i)%moistening
         end do
         at_start = 0
         if (size(carried, 1) > 0) then
            do i = 1, lanes
               at_start(i) = sum(carried(:, members(i), at_mass))
               if (drifting) call resume(settings, carried(:, members(i), :), i, layers, cells)
            end do
         end if
         if (drifting) call prepare_interval(settings, rule, ground, layers, cells)

         do snapshot = 1, size(substeps)
            if (drifting) call advance(settings, substeps(snapshot), .true., ground, cells, total, latest)
            airborne = airborne_mass(cells)
            ! Out of an event the snow aloft returns to the ground. The published numerics have no flux at
            ! the ground that closes their budget, so their erosion is this residual too.
            if (.not. drifting .or. settings%numerics /= conservative) then
               total%erosion = total%sublimation + airborne - at_start
            end if
            associate (chosen => members(:filled), seen => visibility(layers, cells))
               totals(snapshot, chosen, at_sublimation) = total%sublimation(:filled)
               totals(snapshot, chosen, at_erosion) = min(total%erosion(:filled), ground%supply(:filled))
               totals(snapshot, chosen, at_transport) = total%eastward(:filled)
               totals(snapshot, chosen, at_airborne) = airborne(:filled)
               totals(snapshot, chosen, at_sublimation_rate) = latest%sublimation(:filled)/ground%step(:filled)
               totals(snapshot, chosen, at_transport_rate) = latest%eastward(:filled)/ground%step(:filled)
               totals(snapshot, chosen, at_visibility) = seen(:filled)
               totals(snapshot, chosen, at_active) = merge(1, 0, drifting)
            end associate
            if (size(profiles, 1) > 0) then
               call store_profiles(ground, layers, cells, members(:filled), profiles(:, snapshot, :, :))
            end if
         end do

         if (size(carried, 1) == 0) return
         do i = 1, filled
            call suspend(layers, cells, starting_air(i, :), i, carried(:, members(i), :))
         end do
      end subroutine run_block
   end subroutine run_standalone

   !> Uniform temperature, no snow, and humidity falling from saturation at level 1 to the observed value.
   pure subroutine start_column(settings, weather, substeps, ground, layers, cells)
      type(settings_t), intent(in) :: settings
      real(dp), intent(in) :: weather(lanes, at_duration)
      integer, intent(in) :: substeps
      type(ground_t), intent(out) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)

      real(wp), dimension(lanes) :: pressure, observed, sensor, saturation, progress
      integer :: k

      ground%wind = real(weather(:, at_wind), wp)
      ground%temperature = real(weather(:, at_temperature), wp)
      ground%step = real(weather(:, at_duration)/substeps, wp)
      ground%eastward = 1
      ground%northward = 0
      ground%supply = unlimited_snow
      if (settings%numerics == conservative) ground%supply = min(max(weather(:, at_supply), 0.0_dp), unlimited_snow)
      call lay_grid(settings, ground, layers)

      pressure = real(weather(:, at_pressure), wp)
      observed = real(weather(:, at_humidity), wp)
      sensor = real(weather(:, at_humidity_height), wp)
      saturation = ice_saturation(ground%temperature, 1/pressure)
      do k = 1, size(cells)
         associate (cell => cells(k), layer => layers(k))
            if (settings%numerics == dery2002) then
               progress = logarithm(1 + layer%height/ground%roughness)/logarithm(1 + sensor/ground%roughness)
               where (layer%height > max(sensor, 2.0_wp)) progress = 1
            else
               progress = min(logarithm(layer%height/floor_height)/logarithm(sensor/floor_height), 1.0_wp)
            end if
            layer%density = air_density(ground%temperature, pressure)
            layer%eastward_wind = 1
            layer%northward_wind = 0
            layer%fall_speed = 0
            cell%own_wind = 1
            cell%air_mass = layer%density*layer%depth
            cell%inverse_pressure = 1/pressure
            cell%temperature = ground%temperature
            cell%humidity = observed*saturation
            cell%moistening = max((1 - progress)*(1 - observed), -observed)*saturation
            cell%warming = 0
            cell%snow = 0
            cell%number = 0
            cell%loss = 0
            cell%vapour = 0
         end associate
      end do
   end subroutine start_column

   pure subroutine resume(settings, carried, lane, layers, cells)
      type(settings_t), intent(in) :: settings
      real(dp), intent(in) :: carried(:, :)
      integer, intent(in) :: lane
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)

      call load_snow(carried(:, at_mass), carried(:, at_number), lane, cells)
      ! The published numerics carry the mixing ratio itself, so air that turns denser gains snow.
      if (settings%numerics /= conservative .and. carried(1, at_density) > 0) then
         cells%snow(lane) = cells%snow(lane)*layers%density(lane)/real(carried(:, at_density), wp)
      end if
      cells%warming(lane) = real(carried(:, at_warming), wp)
      cells%moistening(lane) = max(cells%moistening(lane) + real(carried(:, at_moistening), wp), -cells%humidity(lane))
   end subroutine resume

   pure subroutine suspend(layers, cells, starting_air, lane, carried)
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      real(wp), intent(in) :: starting_air(:)   !< `moistening` of the background profile [kg kg-1]
      integer, intent(in) :: lane
      real(dp), intent(out) :: carried(:, :)

      call store_snow(cells, lane, carried(:, at_mass), carried(:, at_number))
      carried(:, at_density) = layers%density(lane)
      carried(:, at_warming) = cells%warming(lane)
      carried(:, at_moistening) = cells%moistening(lane) - starting_air
   end subroutine suspend

   pure subroutine store_profiles(ground, layers, cells, chosen, profiles)
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(in) :: cells(:)
      integer, intent(in) :: chosen(:)
      real(dp), intent(inout) :: profiles(:, :, :)   !< (level, column, quantity)

      real(wp) :: values(lanes, profile_count, size(cells)), snowy(lanes)
      integer :: i, k, quantity

      do k = 1, size(cells)
         associate (cell => cells(k), layer => layers(k))
            snowy = resolved(cell%snow)
            values(:, 1, k) = layer%height
            values(:, 2, k) = snowy*cell%snow
            values(:, 3, k) = snowy*cell%number*layer%density
            values(:, 4, k) = snowy*mean_radius(max(cell%snow, least_snow), max(cell%number, least_number))
            values(:, 5, k) = layer%fall_speed
            values(:, 6, k) = cell%temperature + cell%warming
            values(:, 7, k) = max(cell%humidity + cell%moistening, 0.0_wp)
            values(:, 8, k) = values(:, 7, k)/ice_saturation(values(:, 6, k), cell%inverse_pressure)
            values(:, 9, k) = layer%density*cell%vapour/ground%step
         end associate
      end do
      do quantity = 1, profile_count
         do i = 1, size(chosen)
            profiles(:, chosen(i), quantity) = values(i, quantity, :)
         end do
      end do
   end subroutine store_profiles
end module bsk_standalone
