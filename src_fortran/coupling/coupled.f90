!> One host step for the columns that have snow in the air.
module bsk_coupled
   use blowsnow_outputs, only: on_mixed_depth, on_skin, on_source, on_supply, on_threshold, on_water, on_wind, &
                               out_airborne, out_eastward, out_erosion, out_heating, out_moistening, out_northward, &
                               out_open_water, out_optical_depth, out_radius, out_shallow_eastward, &
                               out_shallow_northward, out_sublimation, out_visibility, surface_count
   use blowsnow_processor, only: enter_kernel, leave_kernel
   use blowsnow_settings, only: settings_t, abandoned, dp
   use blowsnow_views, only: host_t
   use bsk_precision, only: wp, lanes
   use bsk_airborne, only: airborne_mass, load_block, store_block, visibility
   use bsk_block, only: cell_t, ground_t, layer_t, tally_t, block_count, block_members
   use bsk_feedback, only: find_optics, return_vapour
   use bsk_floor, only: absorb_at_floor, surface_rates
   use bsk_grid, only: lay_levels, scale_surface_layer
   use bsk_mixing, only: follow_host_mixing, pool_lowest_layer
   use bsk_perturbation, only: advance_under_host
   use bsk_prepare, only: prepare_transport
   use bsk_profiles, only: profiles_t, gather_host
   use bsk_remap, only: end_with_host, fold_snow, interpolate_host
   use bsk_spectrum, only: radius_rule_t, radius_rule
   use bsk_suspension, only: set_suspension
   implicit none
   private
   public :: run_coupled

contains

   !> The arrays follow `blowsnow_outputs`, and the results are zero on entry. This is the work of one thread.
   subroutine run_coupled(settings, host, columns, absorbing, surface, dt, substeps, mass, number, profiles, fluxes)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      integer, intent(in) :: columns(:)             !< those to advance
      logical, intent(in) :: absorbing              !< whether a share of their floor gives no snow
      real(dp), intent(in) :: surface(:, :)
      real(dp), intent(in) :: dt                    !< [s]
      integer, intent(in) :: substeps
      real(dp), intent(inout) :: mass(:, :)         !< (level, column) [kg m-2]
      real(dp), intent(inout) :: number(:, :)       !< [m-2]
      real(dp), intent(inout) :: profiles(:, :, :), fluxes(:, :)
      type(radius_rule_t) :: rule
      type(layer_t) :: levels(settings%levels)
      type(cell_t) :: column_cells(settings%levels)
      type(profiles_t) :: host_air
      type(ground_t) :: floor
      integer :: which, block(lanes), taken, mode

      rule = radius_rule(settings)
      mode = enter_kernel()
      call lay_levels(settings, floor, levels)
      do which = 1, block_count(size(columns))
         if (abandoned(settings, which)) exit
         call block_members(columns, which, block, taken)
         call run_block(block, taken, host_air, floor, levels, column_cells)
      end do
      call leave_kernel(mode)

   contains

      subroutine run_block(members, filled, air, ground, layers, cells)
         integer, intent(in) :: members(lanes), filled
         type(profiles_t), intent(inout) :: air
         type(ground_t), intent(inout) :: ground
         type(layer_t), contiguous, intent(inout) :: layers(:)
         type(cell_t), contiguous, intent(inout) :: cells(:)
         type(tally_t) :: total
         real(dp) :: below(lanes, surface_count), edges(lanes, 0:size(cells))
         real(wp) :: reach(lanes)
         integer :: inside(lanes), i

         do i = 1, lanes
            below(i, :) = surface(:, members(i))
         end do
         ground%wind = real(below(:, on_wind), wp)
         ground%threshold = real(below(:, on_threshold), wp)
         ground%temperature = real(below(:, on_skin), wp)
         ground%supply = below(:, on_supply)
         ground%step = real(dt/substeps, wp)
         call scale_surface_layer(settings, ground)
         ground%source = real(below(:, on_source), wp)

         call gather_host(settings, host, members, ground%temperature, air)
         reach = air%levels(1)%zeta
         call interpolate_host(air%used, air%levels, air%lowest, ground, layers, cells)
         call follow_host_mixing(settings, air%used, air%levels, real(below(:, on_mixed_depth), wp), ground, layers)
         call end_with_host(air, layers, cells, inside, edges)
         call pool_lowest_layer(settings, reach, ground, layers)
         do i = 1, filled
            if (inside(i) == size(cells)) cycle
            call fold_snow(inside(i), mass(:, members(i)))
            call fold_snow(inside(i), number(:, members(i)))
         end do
         call load_block(mass, number, members, cells)

         call set_suspension(settings, rule, ground, layers)
         if (absorbing) call absorb_at_floor(settings, ground, layers, cells)
         call prepare_transport(settings, ground, layers, cells)
         call advance_under_host(settings, substeps, reach, ground, layers, cells, total)
         call return_vapour(air%used, air%levels, edges, cells, total)

         call store_block(cells, members(:filled), mass, number)
         call store_profiles(members(:filled), air, edges, cells)
         call store_fluxes(members(:filled), below(:, on_water), ground, total, airborne_mass(cells), &
                           visibility(settings, layers, cells, total%shallow/dt))
      end subroutine run_block

      !> Heat and vapour were mixed alike, so the cooling is the vapour's latent heat at every level.
      subroutine store_profiles(chosen, air, edges, cells)
         integer, intent(in) :: chosen(:)
         type(profiles_t), intent(in) :: air
         type(cell_t), contiguous, intent(in) :: cells(:)
         real(dp), intent(in) :: edges(lanes, 0:size(cells))
         real(dp), allocatable :: values(:, :, :)   ! with thousands of levels, too much for a thread's stack
         integer :: i, j, n, field

         allocate (values(lanes, air%used, out_radius))
         do j = 1, air%used
            values(:lanes, j, out_moistening) = air%levels(j)%vapour/(air%levels(j)%air_mass*dt)
            values(:lanes, j, out_heating) = -settings%latent_heat/settings%heat_capacity*values(:lanes, j, out_moistening)
         end do
         if (size(profiles, 3) == out_radius) then
            call find_optics(settings, air%used, air%levels, edges, cells, values(:, :, out_optical_depth:))
         end if
         do field = 1, size(profiles, 3)
            do i = 1, size(chosen)
               n = air%needed(i)
               if (air%downward(i)) then
                  profiles(size(profiles, 1) + 1 - n:, chosen(i), field) = values(i, n:1:-1, field)
               else
                  profiles(:n, chosen(i), field) = values(i, :n, field)
               end if
            end do
         end do
      end subroutine store_profiles

      subroutine store_fluxes(chosen, water, ground, total, airborne, seen)
         integer, intent(in) :: chosen(:)
         real(dp), intent(in) :: water(lanes), airborne(lanes)
         type(ground_t), intent(in) :: ground
         type(tally_t), intent(in) :: total
         real(wp), intent(in) :: seen(lanes)
         real(dp) :: rates(lanes, size(fluxes, 2))
         integer :: i

         call surface_rates(settings, total%erosion, total%shallow, ground%supply, water, dt, rates(:, out_erosion), &
                            rates(:, out_open_water))
         rates(:, out_sublimation) = total%sublimation/dt
         rates(:, out_eastward) = total%eastward/dt
         rates(:, out_northward) = total%northward/dt
         rates(:, out_shallow_eastward) = total%shallow*ground%eastward/dt
         rates(:, out_shallow_northward) = total%shallow*ground%northward/dt
         rates(:, out_airborne) = airborne
         rates(:, out_visibility) = seen
         do i = 1, size(chosen)
            fluxes(chosen(i), :) = rates(i, :)
         end do
      end subroutine store_fluxes
   end subroutine run_coupled
end module bsk_coupled
