!> The column's levels, even in zeta = ln(z + offset) from 0.1 to 1000 m, with faces midway in zeta.
module bsk_grid
   use blowsnow_settings, only: settings_t, conservative, dery2002, thesis
   use bsk_precision, only: wp, lanes
   use bsk_block, only: ground_t, layer_t
   use bsk_fast_math, only: exponential, logarithm
   use bsk_saltation, only: drift_roughness, friction_velocity, threshold_wind
   use bsk_turbulence, only: eddy_conductance
   implicit none
   private
   public :: lay_grid, lay_levels, scale_surface_layer, conductance_below

   real(wp), parameter, public :: floor_height = 0.1_wp    !< [m]
   real(wp), parameter, public :: lid_height = 1000.0_wp   !< [m]

contains

   !> From the wind and temperature in `ground`: the surface layer's scales, on which the published grids
   !> depend, and then the grid, with neutral mixing over a floor that is all snow.
   pure subroutine lay_grid(settings, ground, layers)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)

      call scale_surface_layer(settings, ground)
      call lay_levels(settings, ground, layers)
   end subroutine lay_grid

   pure subroutine scale_surface_layer(settings, ground)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(inout) :: ground

      real(wp), parameter :: fixed_roughness = 1.0e-3_wp

      ground%threshold = threshold_wind(ground%temperature, ground%threshold)
      ground%friction = friction_velocity(max(ground%wind, ground%threshold))
      if (settings%friction_velocity > 0) ground%friction = real(settings%friction_velocity, wp)
      ground%roughness = drift_roughness(ground%friction, real(settings%gravity, wp))
      if (settings%numerics == dery2002) ground%roughness = fixed_roughness
      if (settings%roughness_length > 0) ground%roughness = real(settings%roughness_length, wp)
      ground%source = 1
      ground%air_exchange = 0
   end subroutine scale_surface_layer

   !> With the conservative numerics this reads nothing of `ground`, so it holds in any weather.
   pure subroutine lay_levels(settings, ground, layers)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)

      real(wp) :: growth(lanes), shifted(lanes)
      integer :: k, top

      top = size(layers)
      ground%grid_offset = 0
      if (settings%numerics /= conservative) ground%grid_offset = ground%roughness
      shifted = floor_height + ground%grid_offset
      ground%grid_spacing = logarithm((lid_height + ground%grid_offset)/shifted)/(top - 1)
      growth = exponential(ground%grid_spacing/2)
      growth = growth*(1 + (ground%grid_spacing/2 - logarithm(growth)))   ! one Newton step: its error compounds
      do k = 1, top
         layers(k)%height = shifted - ground%grid_offset
         layers(k)%face = shifted*growth - ground%grid_offset
         layers(k)%mixing = 1
         layers(k)%air_mixing = 1
         shifted = shifted*growth**2
      end do
      layers(1)%height = floor_height
      layers(top)%height = lid_height
      layers(top)%face = lid_height

      if (settings%numerics == conservative) then
         layers(1)%depth = layers(1)%face - floor_height
         do k = 2, top
            layers(k)%depth = layers(k)%face - layers(k - 1)%face
         end do
      else
         do k = 1, top   ! the trapezoidal rule
            layers(k)%depth = (layers(min(k + 1, top))%height - layers(max(k - 1, 1))%height)/2
         end do
      end if
   end subroutine lay_levels

   !> K/dz on the face below a level. The `thesis` numerics take K at the level itself.
   pure function conductance_below(settings, ground, layers, level) result(conductance)
      type(settings_t), intent(in) :: settings
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(in) :: layers(:)
      integer, intent(in) :: level
      real(wp) :: conductance(lanes)   !< [m s-1]

      real(wp) :: height(lanes)

      height = layers(level - 1)%face
      if (settings%numerics == thesis) height = layers(level)%height
      conductance = eddy_conductance(height, ground%friction, ground%roughness, real(settings%max_mixing_length, wp), &
                                     (layers(level - 1)%face + ground%grid_offset)*ground%grid_spacing)*layers(level - 1)%mixing
   end function conductance_below
end module bsk_grid
