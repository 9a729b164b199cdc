!> The spectrum of radius at the base of suspension, as a quadrature, and the fall speeds of its nodes.
module bsk_spectrum
   use, intrinsic :: iso_fortran_env, only: sp => real32
   use blowsnow_settings, only: settings_t, conservative, thesis
   use bsk_precision, only: wp, lanes
   use bsk_particles, only: fall_speed, spectrum_density
   use bsk_radius_sums, only: radius_rule_t, speeds_t, most_nodes, steady_shares, steady_fall_speeds, tabulate_slowness
   implicit none
   private
   public :: radius_rule_t, speeds_t, radius_rule, fill_fall_speeds, steady_shares, steady_fall_speeds, tabulate_slowness

contains

   pure function radius_rule(settings) result(rule)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t) :: rule

      integer :: j
      ! The trapezoidal rule in t, with r/beta = knee exp(t - exp(-t)). Its nodes are even in ln r where the
      ! integrands peak, at any height and wind, and thin out fast below: moments come within 0.1 %.
      integer, parameter :: nodes = 24
      real(wp), parameter :: spacing = 0.32_wp, knee = 0.05_wp
      real(wp), parameter :: t(nodes) = [(-1.4_wp + spacing*j, j=0, nodes - 1)]
      real(wp), parameter :: mapped(nodes) = knee*exp(t - exp(-t))
      real(wp), parameter :: mapped_width(nodes) = spacing*mapped*(1 + exp(-t))
      real(wp), parameter :: bin = 4.0e-6_wp
      real(wp), dimension(most_nodes) :: at, scaled, width, share
      real(wp) :: shape, scale, finer

      shape = real(settings%spectrum_shape, wp)
      scale = real(settings%saltation_radius, wp)/shape
      if (settings%numerics /= conservative) then
         rule%nodes = most_nodes
         width = bin/scale
         scaled = [(j - 0.5_wp, j=1, most_nodes)]*width
      else if (shape <= 2) then
         rule%nodes = nodes
         scaled(:nodes) = mapped
         width(:nodes) = mapped_width
      else   ! The mass of a narrower spectrum peaks at a larger r/beta, and over less of ln r.
         finer = sqrt((shape + 3)/5)
         rule%nodes = ceiling((nodes - 1)*finer) + 1
         at = t(1) + [(min(j, rule%nodes) - 1, j=1, most_nodes)]*(spacing/finer)
         scaled = finer*(finer + 3)/4*knee*exp(at - exp(-at))
         width = spacing/finer*scaled*(1 + exp(-at))
      end if
      associate (n => rule%nodes)
         rule%radius(:n) = scaled(:n)*scale
         share(:n) = spectrum_density(scaled(:n), shape)*width(:n)
         rule%number_share(:n) = narrowed(share(:n))
         rule%snow_share(:n) = narrowed(share(:n)*scaled(:n)**3/(shape*(shape + 1)*(shape + 2)))
         rule%snow_weight(:n) = rule%snow_share(:n)
         rule%number_weight(:n) = rule%number_share(:n)
      end associate
      if (settings%numerics == conservative) return
      rule%snow_weight = narrowed(share*scaled**merge(5.0_wp, 4.1_wp, settings%numerics == thesis))
      rule%number_weight = narrowed(share*scaled**merge(2.0_wp, 1.1_wp, settings%numerics == thesis))
   end function radius_rule

   !> A subnormal weight would be slow in every sum.
   elemental function narrowed(weight)
      real(wp), intent(in) :: weight
      real(sp) :: narrowed

      narrowed = real(merge(weight, 0.0_wp, weight > tiny(1.0_sp)), sp)
   end function narrowed

   pure subroutine fill_fall_speeds(settings, rule, density, speeds)
      type(settings_t), intent(in) :: settings
      type(radius_rule_t), intent(in) :: rule
      real(wp), intent(in) :: density(lanes)   !< [kg m-3]
      type(speeds_t), intent(out) :: speeds

      integer :: j

      do j = 1, rule%nodes
         speeds%of(:, j) = real(real(settings%fall_speed_factor, wp) &
                                *fall_speed(rule%radius(j), density, real(settings%gravity, wp)), sp)
      end do
   end subroutine fill_fall_speeds
end module bsk_spectrum
