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
      real(wp), parameter :: dust = 0.75e-6_wp   ! smaller particles hardly thin out, even at the lid [m]
      real(wp), dimension(most_nodes) :: at, scaled, width, share
      real(wp) :: shape, scale, finer
      integer :: n

      shape = real(settings%spectrum_shape, wp)
      scale = real(settings%saltation_radius, wp)/shape
      if (settings%numerics /= conservative) then
         n = most_nodes
         width = bin/scale
         scaled = [(j - 0.5_wp, j=1, most_nodes)]*width
      else if (shape <= 2) then
         n = nodes
         scaled(:nodes) = mapped
         width(:nodes) = mapped_width
      else   ! The mass of a narrower spectrum peaks at a larger r/beta, and over less of ln r.
         finer = sqrt((shape + 3)/5)
         n = ceiling((nodes - 1)*finer) + 1
         at = t(1) + [(min(j, n) - 1, j=1, most_nodes)]*(spacing/finer)
         scaled = finer*(finer + 3)/4*knee*exp(at - exp(-at))
         width = spacing/finer*scaled*(1 + exp(-at))
      end if
      share(:n) = spectrum_density(scaled(:n), shape)*width(:n)
      if (settings%numerics == conservative) call lump_finest(dust/scale, n, scaled, share)
      scaled(n + 1:) = scaled(n)
      share(n + 1:) = 0
      rule%pairs = (n + 1)/2
      n = 2*rule%pairs
      rule%radius(:n) = scaled(:n)*scale
      call set_weights(share(:n)*scaled(:n)**3/(shape*(shape + 1)*(shape + 2)), share(:n), rule%share)
      if (settings%numerics == conservative) then
         rule%weight(:, :, :rule%pairs) = rule%share(:, :, :rule%pairs)
      else
         call set_weights(share*scaled**merge(5.0_wp, 4.1_wp, settings%numerics == thesis), &
                          share*scaled**merge(2.0_wp, 1.1_wp, settings%numerics == thesis), rule%weight)
      end if
   end function radius_rule

   !> The nodes below `finest` become one, with their number and their mean Stokes speed.
   pure subroutine lump_finest(finest, n, scaled, share)
      real(wp), intent(in) :: finest
      integer, intent(inout) :: n
      real(wp), intent(inout) :: scaled(most_nodes), share(most_nodes)
      integer :: last

      last = count(scaled(:n) < finest)
      if (last < 2) return
      scaled(last) = sqrt(sum(share(:last)*scaled(:last)**2)/sum(share(:last)))
      share(last) = sum(share(:last))
      scaled(:n + 1 - last) = scaled(last:n)
      share(:n + 1 - last) = share(last:n)
      n = n + 1 - last
   end subroutine lump_finest

   pure subroutine set_weights(of_snow, of_number, weights)
      real(wp), intent(in) :: of_snow(:), of_number(:)
      real(sp), intent(out) :: weights(lanes, 2, 2, size(of_snow)/2)
      integer :: j

      do j = 1, size(of_snow)
         weights(:, 2 - mod(j, 2), 1, (j + 1)/2) = narrowed(of_snow(j))
         weights(:, 2 - mod(j, 2), 2, (j + 1)/2) = narrowed(of_number(j))
      end do
   end subroutine set_weights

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

      call fill(speeds%of)

   contains

      pure subroutine fill(each)
         real(sp), intent(out) :: each(lanes, 2*rule%pairs)
         real(wp) :: speed(lanes)
         integer :: j

         do j = 1, size(each, 2)
            speed = fall_speed(rule%radius(j), density, real(settings%gravity, wp))
            each(:, j) = real(real(settings%fall_speed_factor, wp)*speed, sp)
         end do
      end subroutine fill
   end subroutine fill_fall_speeds
end module bsk_spectrum
