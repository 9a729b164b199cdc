!> Bulk sublimation of airborne snow (Dery and Yau 2001, Eq. 10). The deficit, the resistance and the feedback
!> all carry a factor T**2, which cancels in the result and leaves one division.
module bsk_sublimation
   use bsk_precision, only: wp
   use bsk_constants, only: air_conductivity, air_viscosity, ice_density, vapour_diffusivity, vapour_gas_constant
   use bsk_fast_math, only: rough_root
   use bsk_particles, only: relative_mass
   implicit none
   private
   public :: ventilation, uptake, resistance, saturation_feedback, sublimated_fraction

contains

   !> The Nusselt number is 1.79 + ventilation sqrt(radius).
   elemental function ventilation(speed) result(coefficient)
      real(wp), intent(in) :: speed   !< of fall [m s-1]
      real(wp) :: coefficient         !< [m-1/2]

      coefficient = 0.606_wp*rough_root(speed*(2/air_viscosity))
   end function ventilation

   !> time Nu/(2 rho_ice r**2) at shape 2: how exposed the particles are to the air in that time, per unit of their mass.
   elemental function uptake(root, ventilated, time, shape) result(exchange)
      real(wp), intent(in) :: root         !< mean radius to the power -1/2 [m-1/2]
      real(wp), intent(in) :: ventilated   !< from `ventilation` [m-1/2]
      real(wp), intent(in) :: time         !< [s]
      real(wp), intent(in) :: shape        !< of the spectrum
      real(wp) :: exchange                 !< [m s kg-1]

      exchange = (1.79_wp*root + ventilated)*(root*(time*(0.5_wp/(ice_density*relative_mass(shape)))))*root**2
   end function uptake

   !> (F_k + F_d) q_is T**2: the air's resistance to conducting heat in and diffusing vapour out.
   elemental function resistance(temperature, saturation, inverse_pressure, latent_heat) result(total)
      real(wp), intent(in) :: temperature        !< [K]
      real(wp), intent(in) :: saturation         !< over ice [kg kg-1]
      real(wp), intent(in) :: inverse_pressure   !< [Pa-1]
      real(wp), intent(in) :: latent_heat        !< [J kg-1]
      real(wp) :: total                          !< [m s kg-1 K2]

      real(wp) :: conduction, diffusion

      ! F_k = (L/(R_v T) - 1) L/(K T) and F_d = R_v T/(e_i D), with e_i = 1.608421 q_is p.
      conduction = latent_heat**2*(1/(vapour_gas_constant*air_conductivity)) - latent_heat*(1/air_conductivity)*temperature
      diffusion = vapour_gas_constant/(1.608421_wp*vapour_diffusivity)*temperature*inverse_pressure*temperature**2
      total = conduction*saturation + diffusion
   end function resistance

   !> T**2 times the deficit closed per unit of vapour added, which is more than one because sublimation also cools.
   elemental function saturation_feedback(temperature, saturation, latent_heat, cooling) result(factor)
      real(wp), intent(in) :: temperature     !< [K]
      real(wp), intent(in) :: saturation      !< over ice [kg kg-1]
      real(wp), intent(in) :: latent_heat     !< [J kg-1]
      real(wp), intent(in) :: cooling         !< latent heat over heat capacity [K]
      real(wp) :: factor

      factor = temperature**2 + (latent_heat*(1/vapour_gas_constant)*cooling)*saturation
   end function saturation_feedback

   !> Share of the snow that sublimates in a step: deficit x exposure/resistance, but never more than
   !> there is, nor more than saturates the air. Particles do not grow in supersaturated air.
   elemental function sublimated_fraction(deficit, exposure, resisted, closable) result(fraction)
      real(wp), intent(in) :: deficit    !< below saturation, times T**2 [K2]
      real(wp), intent(in) :: exposure   !< from `uptake` [m s kg-1]
      real(wp), intent(in) :: resisted   !< from `resistance`
      real(wp), intent(in) :: closable   !< the deficit that all of the snow would close, times T**2 [K2]
      real(wp) :: fraction

      fraction = min(max(deficit, 0.0_wp)*exposure/max(resisted, exposure*closable), 1.0_wp)
   end function sublimated_fraction
end module bsk_sublimation
