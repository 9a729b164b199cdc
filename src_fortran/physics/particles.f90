!> Ice spheres with a gamma spectrum (Dery and Yau 2001, Eqs. 2 and 3). Its shape is 2 in the papers; a larger one
!> is narrower, with a standard deviation of the mean radius over the root of the shape.
module bsk_particles
   use bsk_precision, only: wp
   use bsk_constants, only: air_viscosity, ice_density, pi, von_karman
   use bsk_fast_math, only: inverse_sixth_root, logarithm, rough_root
   implicit none
   private
   public :: fall_speed, spectrum_density, mean_particle_mass, inverse_root_radius, mean_radius, effective_radius, settling_time
   public :: relative_mass

contains

   !> Terminal speed under Carrier's drag, rearranged so that small radii lose no digits.
   elemental function fall_speed(radius, density, gravity) result(speed)
      real(wp), intent(in) :: radius    !< [m]
      real(wp), intent(in) :: density   !< of the air [kg m-3]
      real(wp), intent(in) :: gravity   !< [m s-2]
      real(wp) :: speed                 !< [m s-1]

      real(wp), parameter :: viscous = 12*air_viscosity
      real(wp) :: weight

      weight = (20.6336_wp*gravity*ice_density/density)*radius**2
      speed = weight/(3.8688_wp*(rough_root(viscous**2 + weight*radius) + viscous))
   end function fall_speed

   !> Share of the particles per unit of radius, with radius in units of the scale parameter.
   elemental function spectrum_density(scaled_radius, shape) result(share)
      real(wp), intent(in) :: scaled_radius, shape
      real(wp) :: share

      share = scaled_radius*exp(((shape - 2)*log(scaled_radius) - log(gamma(shape))) - scaled_radius)
   end function spectrum_density

   !> Of the mean particle, over what it would be with the same mean radius and shape 2.
   elemental function relative_mass(shape) result(ratio)
      real(wp), intent(in) :: shape
      real(wp) :: ratio

      ratio = (shape + 1)*(shape + 2)/(3*shape**2)
   end function relative_mass

   elemental function mean_particle_mass(radius, shape) result(mass)
      real(wp), intent(in) :: radius   !< mean [m]
      real(wp), intent(in) :: shape
      real(wp) :: mass                 !< [kg]

      mass = (4*pi*ice_density*relative_mass(shape))*radius**3
   end function mean_particle_mass

   !> Mean radius to the power -1/2, of which every power in the sublimation rate is a product.
   elemental function inverse_root_radius(mass, shape) result(root)
      real(wp), intent(in) :: mass   !< of the mean particle [kg]
      real(wp), intent(in) :: shape
      real(wp) :: root               !< [m-1/2]

      root = inverse_sixth_root(mass*(1/mean_particle_mass(1.0_wp, shape)))
   end function inverse_root_radius

   elemental function mean_radius(snow, number, shape) result(radius)
      real(wp), intent(in) :: snow     !< [kg kg-1]
      real(wp), intent(in) :: number   !< [kg-1]
      real(wp), intent(in) :: shape
      real(wp) :: radius               !< [m]

      radius = 1/inverse_root_radius(snow/number, shape)**2
   end function mean_radius

   !> The third moment of the spectrum over its second.
   elemental function effective_radius(radius, shape) result(effective)
      real(wp), intent(in) :: radius   !< mean [m]
      real(wp), intent(in) :: shape
      real(wp) :: effective            !< [m]

      effective = (1 + 2/shape)*radius
   end function effective_radius

   !> In the steady state, particles that fall at v are rarer at `height` than at `base` by exp(-v t). This is t.
   elemental function settling_time(height, base, roughness, friction) result(time)
      real(wp), intent(in) :: height      !< [m]
      real(wp), intent(in) :: base        !< of suspension [m]
      real(wp), intent(in) :: roughness   !< [m]
      real(wp), intent(in) :: friction    !< times the particles' diffusivity ratio [m s-1]
      real(wp) :: time                    !< per metre [s m-1]

      time = logarithm((height + roughness)*(1/(base + roughness)))*(1/(von_karman*friction))
   end function settling_time
end module bsk_particles
