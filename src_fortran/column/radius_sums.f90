!> Integrals over radius of the steady spectrum, F(r, z) = F(r, z_s) exp(-v(r) t(z)).
!> The quadrature is good to 0.1 %, so its sums are in single precision in every build, which is twice as fast.
!> meson.build compiles them without fused multiply-adds, so that every processor rounds them alike.
module bsk_radius_sums
   use, intrinsic :: iso_fortran_env, only: int32, sp => real32
   use bsk_precision, only: wp, lanes
   implicit none
   private
   public :: halved, steady_shares, steady_fall_speeds, tabulate_slowness

   integer, parameter, public :: most_nodes = 64
   real(wp), parameter :: ln2 = log(2.0_wp)
   !> No radius thins out further, which leaves room to multiply by a weight.
   real(sp), parameter :: most_halvings = 88, least_left = 0.5_sp**most_halvings

   !> A quadrature over the spectrum at the base of suspension.
   type, public :: radius_rule_t
      integer :: nodes
      real(wp) :: radius(most_nodes)        !< [m]
      real(sp) :: snow_share(most_nodes)    !< of the mass; the shares are never renormalised
      real(sp) :: number_share(most_nodes)
      real(sp) :: snow_weight(most_nodes)   !< in the bulk fall speed of mass
      real(sp) :: number_weight(most_nodes)
   end type radius_rule_t

   type, public :: speeds_t
      real(sp) :: of(lanes, most_nodes)   !< each radius [m s-1]
   end type speeds_t

contains

   !> Mass and number at a height, as shares of those at the base of suspension.
   pure subroutine steady_shares(rule, speeds, time, snow, number)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)   !< from `settling_time` [s m-1]
      real(wp), intent(out) :: snow(lanes), number(lanes)

      real(sp) :: left(lanes, most_nodes), of_snow(lanes), of_number(lanes)
      integer :: j

      call thin_out(rule, speeds, time, left)
      of_snow = 0
      of_number = 0
      do j = 1, rule%nodes
         of_snow = of_snow + rule%snow_share(j)*left(:, j)
         of_number = of_number + rule%number_share(j)*left(:, j)
      end do
      snow = of_snow
      number = of_number
   end subroutine steady_shares

   !> Bulk fall speeds of mass and number at a height.
   pure subroutine steady_fall_speeds(rule, speeds, time, snow_fall, number_fall)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)                             !< from `settling_time` [s m-1]
      real(wp), intent(out) :: snow_fall(lanes), number_fall(lanes)   !< [m s-1]

      real(sp), dimension(lanes) :: snow, number, snow_flux, number_flux
      real(sp) :: left(lanes, most_nodes)
      integer :: j

      call thin_out(rule, speeds, time, left)
      snow = 0
      number = 0
      snow_flux = 0
      number_flux = 0
      do j = 1, rule%nodes
         snow = snow + rule%snow_weight(j)*left(:, j)
         number = number + rule%number_weight(j)*left(:, j)
         snow_flux = snow_flux + rule%snow_weight(j)*(speeds%of(:, j)*left(:, j))
         number_flux = number_flux + rule%number_weight(j)*(speeds%of(:, j)*left(:, j))
      end do
      snow_fall = snow_flux/snow
      number_fall = number_flux/number
   end subroutine steady_fall_speeds

   !> One over those speeds, at even steps of the settling time. Each radius then thins out by one factor from a step to
   !> the next, which spares nearly all of the exponentials.
   pure subroutine tabulate_slowness(rule, speeds, first, step, entries, slowness)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: first(lanes), step(lanes)      !< [s m-1]
      integer, intent(in) :: entries
      real(wp), intent(out) :: slowness(lanes, 2, entries)   !< of mass and of number [s m-1]

      real(sp), dimension(lanes, most_nodes) :: left, factor
      real(sp), dimension(lanes) :: snow, number, snow_flux, number_flux
      real(sp) :: flux
      integer :: i, j, k

      call thin_out(rule, speeds, first, left)
      call thin_out(rule, speeds, step, factor)
      do k = 1, entries
         snow = 0
         number = 0
         snow_flux = 0
         number_flux = 0
         do j = 1, rule%nodes
            !$omp simd private(flux)
            do i = 1, lanes
               flux = speeds%of(i, j)*left(i, j)
               snow(i) = snow(i) + rule%snow_weight(j)*left(i, j)
               number(i) = number(i) + rule%number_weight(j)*left(i, j)
               snow_flux(i) = snow_flux(i) + rule%snow_weight(j)*flux
               number_flux(i) = number_flux(i) + rule%number_weight(j)*flux
               left(i, j) = max(left(i, j)*factor(i, j), least_left)
            end do
         end do
         slowness(:, 1, k) = snow/snow_flux
         slowness(:, 2, k) = number/number_flux
      end do
   end subroutine tabulate_slowness

   !> exp(-v t) for each radius.
   pure subroutine thin_out(rule, speeds, time, left)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)   !< [s m-1]
      real(sp), intent(out) :: left(lanes, most_nodes)

      real(sp) :: per_speed(lanes)
      integer :: j

      per_speed = real(time*(1/ln2), sp)
      do j = 1, rule%nodes
         left(:, j) = halved(speeds%of(:, j)*per_speed)
      end do
   end subroutine thin_out

   !> 2**(-x) for x > -60, within 3e-7, in the manner of `exponential`.
   elemental function halved(x) result(y)
      real(sp), intent(in) :: x
      real(sp) :: y

      real(sp), parameter :: rounder = 1.5_sp*2.0_sp**23
      real(sp) :: halvings, shifted, f

      halvings = min(x, most_halvings)
      shifted = (rounder - halvings)
      f = (rounder - shifted) - halvings
      y = (1 + f*0.69314718_sp) + f**2*((0.24022349_sp + f*0.05550381_sp) + f**2*(9.6663685e-3_sp + f*1.3381303e-3_sp))
      y = transfer(transfer(y, 1_int32) + shiftl(transfer(shifted, 1_int32), 23), y)
   end function halved
end module bsk_radius_sums
