!> The neutral surface layer: its wind profile and its mixing.
module bsk_turbulence
   use bsk_precision, only: wp
   use bsk_constants, only: von_karman
   use bsk_fast_math, only: inverse_root_of_one_plus, logarithm
   implicit none
   private
   public :: log_wind, laden_slowing, eddy_diffusivity, eddy_conductance, boundary_layer_taper

contains

   !> Wind in clean air.
   elemental function log_wind(height, friction, roughness) result(wind)
      real(wp), intent(in) :: height      !< [m]
      real(wp), intent(in) :: friction    !< [m s-1]
      real(wp), intent(in) :: roughness   !< [m]
      real(wp) :: wind                    !< [m s-1]

      wind = friction*(1/von_karman)*logarithm(1 + height/roughness)
   end function log_wind

   !> The same stress moves air that is laden with snow more slowly, by this factor.
   elemental function laden_slowing(snow) result(factor)
      real(wp), intent(in) :: snow   !< [kg kg-1]
      real(wp) :: factor

      factor = inverse_root_of_one_plus(snow)
   end function laden_slowing

   elemental function eddy_diffusivity(height, friction, roughness, longest) result(diffusivity)
      real(wp), intent(in) :: height      !< [m]
      real(wp), intent(in) :: friction    !< [m s-1]
      real(wp), intent(in) :: roughness   !< [m]
      real(wp), intent(in) :: longest     !< asymptotic mixing length [m]
      real(wp) :: diffusivity             !< [m2 s-1]

      diffusivity = eddy_conductance(height, friction, roughness, longest, 1.0_wp)
   end function eddy_diffusivity

   !> That over a `distance`, with one division [m s-1].
   elemental function eddy_conductance(height, friction, roughness, longest, distance) result(conductance)
      real(wp), intent(in) :: height, friction, roughness, longest, distance
      real(wp) :: conductance

      real(wp) :: near_wall

      near_wall = von_karman*(height + roughness)
      conductance = friction*near_wall*longest/((near_wall + longest)*distance)
   end function eddy_conductance

   !> The K-profile's factor on the diffusivity (Troen and Mahrt 1986).
   elemental function boundary_layer_taper(height, depth) result(factor)
      real(wp), intent(in) :: height   !< [m]
      real(wp), intent(in) :: depth    !< of the boundary layer, above zero [m]
      real(wp) :: factor

      factor = max(1 - height*(1/depth), 0.0_wp)**2
   end function boundary_layer_taper
end module bsk_turbulence
