!> Everything that stays constant through a forcing interval, so that a sub-step has little left to do.
module bsk_prepare
   use blowsnow_settings, only: settings_t, conservative, takes_long_steps
   use bsk_precision, only: wp, lanes
   use bsk_advective_form, only: factorise_advective_form
   use bsk_block, only: cell_t, ground_t, layer_t, largest
   use bsk_flux_form, only: factorise_flux_form
   use bsk_spectrum, only: radius_rule_t
   use bsk_sublimation, only: ventilation
   use bsk_suspension, only: set_suspension
   use bsk_turbulence, only: log_wind
   implicit none
   private
   public :: prepare_interval, prepare_transport

contains

   !> Needs the grid, the air's density and mass, and the winds.
   pure subroutine prepare_interval(settings, rule, ground, layers, cells)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t), intent(in) :: rule
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)

      call set_suspension(settings, rule, ground, layers)
      call prepare_transport(settings, ground, layers, cells)
   end subroutine prepare_interval

   !> The part that follows from the fall speeds and the mixing.
   pure subroutine prepare_transport(settings, ground, layers, cells)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(cell_t), contiguous, intent(inout) :: cells(:)
      real(wp) :: carrying(lanes), speed(lanes)
      integer :: k

      if (settings%numerics /= conservative) then
         call factorise_advective_form(settings, layers, ground, cells)
      else if (.not. takes_long_steps(settings)) then
         call factorise_flux_form(settings, layers, ground, cells)
      end if

      do k = 1, size(cells)
         ! The published transport sums over the slabs between levels, each at the speed of its upper level.
         carrying = cells(k)%air_mass
         if (settings%numerics /= conservative) then
            carrying = layers(k)%density*(layers(k)%height - layers(max(k - 1, 1))%height)
         end if
         if (largest(cells(k)%own_wind) > 0) then
            speed = log_wind(layers(k)%height, ground%friction, ground%roughness)
            carrying = carrying*merge(speed, 1.0_wp, cells(k)%own_wind > 0)
         end if
         cells(k)%eastward_flow = carrying*layers(k)%eastward_wind
         cells(k)%northward_flow = carrying*layers(k)%northward_wind
         cells(k)%ventilation = ventilation(layers(k)%fall_speed)
      end do
   end subroutine prepare_transport
end module bsk_prepare
