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

   !> Two radii go side by side, which fills the widest vectors.
   integer, parameter :: pair = 2*lanes, most_pairs = most_nodes/2

   !> A quadrature over the spectrum at the base of suspension. Its weights are alike in all lanes.
   type, public :: radius_rule_t
      integer :: pairs                           !< of nodes
      real(wp) :: radius(most_nodes)             !< [m]
      real(sp) :: share(pair, 2, most_pairs)     !< of mass and of number; the shares are never renormalised
      real(sp) :: weight(pair, 2, most_pairs)    !< in their bulk fall speeds
   end type radius_rule_t

   type, public :: speeds_t
      real(sp) :: of(pair, most_pairs)   !< each radius [m s-1]
   end type speeds_t

contains

   !> Mass and number at a height, as shares of those at the base of suspension.
   pure subroutine steady_shares(rule, speeds, time, snow, number)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)   !< from `settling_time` [s m-1]
      real(wp), intent(out) :: snow(lanes), number(lanes)

      real(sp) :: left(pair, most_pairs), of_snow(pair), of_number(pair)
      integer :: j

      call thin_out(rule, speeds, time, left)
      of_snow = 0
      of_number = 0
      do j = 1, rule%pairs
         of_snow = of_snow + rule%share(:, 1, j)*left(:, j)
         of_number = of_number + rule%share(:, 2, j)*left(:, j)
      end do
      snow = both(of_snow)
      number = both(of_number)
   end subroutine steady_shares

   !> Bulk fall speeds of mass and number at a height.
   pure subroutine steady_fall_speeds(rule, speeds, time, snow_fall, number_fall)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)                             !< from `settling_time` [s m-1]
      real(wp), intent(out) :: snow_fall(lanes), number_fall(lanes)   !< [m s-1]

      real(sp), dimension(pair) :: snow, number, snow_flux, number_flux
      real(sp) :: left(pair, most_pairs)
      integer :: j

      call thin_out(rule, speeds, time, left)
      snow = 0
      number = 0
      snow_flux = 0
      number_flux = 0
      do j = 1, rule%pairs
         call add_radius(rule%weight(:, 1, j)*left(:, j), speeds%of(:, j), snow, snow_flux)
         call add_radius(rule%weight(:, 2, j)*left(:, j), speeds%of(:, j), number, number_flux)
      end do
      snow_fall = both(snow_flux)/both(snow)
      number_fall = both(number_flux)/both(number)
   end subroutine steady_fall_speeds

   !> One over those speeds, at even steps of the settling time. Each radius then thins out by one factor from a step to
   !> the next, which spares nearly all of the exponentials.
   pure subroutine tabulate_slowness(rule, speeds, first, step, entries, slowness)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: first(lanes), step(lanes)      !< [s m-1]
      integer, intent(in) :: entries
      real(wp), intent(out) :: slowness(lanes, 2, entries)   !< of mass and of number [s m-1]

      real(sp), dimension(pair, most_pairs) :: left, factor
      real(sp), dimension(pair) :: snow, number, snow_flux, number_flux
      integer :: i, j, k

      call thin_out(rule, speeds, first, left)
      call thin_out(rule, speeds, step, factor)
      do k = 1, entries
         snow = 0
         number = 0
         snow_flux = 0
         number_flux = 0
         do j = 1, rule%pairs
            !$omp simd
            do i = 1, pair
               call add_radius(rule%weight(i, 1, j)*left(i, j), speeds%of(i, j), snow(i), snow_flux(i))
               call add_radius(rule%weight(i, 2, j)*left(i, j), speeds%of(i, j), number(i), number_flux(i))
               left(i, j) = max(left(i, j)*factor(i, j), least_left)
            end do
         end do
         slowness(:, 1, k) = both(snow)/both(snow_flux)
         slowness(:, 2, k) = both(number)/both(number_flux)
      end do
   end subroutine tabulate_slowness

   elemental subroutine add_radius(amount, speed, total, flux)
      real(sp), intent(in) :: amount, speed
      real(sp), intent(inout) :: total, flux

      total = total + amount
      flux = flux + amount*speed
   end subroutine add_radius

   pure function both(halves) result(total)
      real(sp), intent(in) :: halves(pair)
      real(sp) :: total(lanes)

      total = halves(:lanes) + halves(lanes + 1:)
   end function both

   !> exp(-v t) for each radius.
   pure subroutine thin_out(rule, speeds, time, left)
      type(radius_rule_t), intent(in) :: rule
      type(speeds_t), intent(in) :: speeds
      real(wp), intent(in) :: time(lanes)   !< [s m-1]
      real(sp), intent(out) :: left(pair, most_pairs)

      real(sp) :: per_speed(pair)
      integer :: j

      per_speed(:lanes) = real(time*(1/ln2), sp)
      per_speed(lanes + 1:) = per_speed(:lanes)
      do j = 1, rule%pairs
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
