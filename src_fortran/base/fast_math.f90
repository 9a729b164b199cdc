!> Branch-free elementary functions that inline into vector loops, where a library call cannot.
!> The tests compare them with the library's functions.
module bsk_fast_math
   use, intrinsic :: iso_fortran_env, only: sp => real32
   use bsk_precision, only: wp, ip
   implicit none
   private
   public :: exponential, logarithm, power, inverse_sixth_root, inverse_root_of_one_plus, rough_root

   logical, parameter :: is_double = digits(1.0_wp) > 24
   integer, parameter :: fraction_bits = digits(1.0_wp) - 1
   integer(ip), parameter :: bits_of_one = transfer(1.0_wp, 1_ip)
   real(wp), parameter :: ln2 = log(2.0_wp)
   !> Adding this rounds to a whole number and leaves that number in the sum's lowest bits.
   real(wp), parameter :: rounder = 1.5_wp*2.0_wp**fraction_bits
   !> Exponents are held above this, which leaves room to multiply the result by a weight.
   real(wp), parameter :: least_exponent = 0.7_wp*log(tiny(1.0_wp))

contains

   !> exp(x) for x < 60, within 2e-10 in double precision.
   elemental function exponential(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      real(wp) :: doublings, shifted, f

      ! exp(x) = 2**n 2**f with whole n and |f| <= 1/2; n lands in the lowest bits of `shifted`.
      doublings = max(x, least_exponent)*(1/ln2)
      shifted = doublings + rounder
      f = doublings - (shifted - rounder)
      ! The polynomials here and below interpolate at Chebyshev points. Estrin's grouping shortens their chains.
      if (is_double) then
         y = ((1 + f*0.6931471805599453_wp) + f**2*(0.2402265092228876_wp + f*0.05550410883910522_wp)) &
             + (f**2)**2*((9.618056678521874e-3_wp + f*1.333350238496678e-3_wp) &
                          + f**2*(1.5461444699635e-4_wp + f*1.529732412564044e-5_wp))
      else
         y = 1 + f*(0.69314718_wp + f*(0.24022349_wp + f*(0.05550381_wp + f*(9.6663685e-3_wp + f*1.3381303e-3_wp))))
      end if
      y = transfer(transfer(y, 1_ip) + shiftl(transfer(shifted, 1_ip), fraction_bits), y)
   end function exponential

   !> ln(x) for normal x > 0: x = 2**n m with m near 1, and ln m = 2 artanh((m - 1)/(m + 1)).
   elemental function logarithm(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      integer(ip), parameter :: recentre = bits_of_one - transfer(sqrt(0.5_wp), 1_ip)
      integer(ip), parameter :: bias = shiftr(bits_of_one, fraction_bits)
      integer :: n
      real(wp), parameter :: series(0:8) = [(2/real(2*n + 1, wp), n=0, 8)]
      integer(ip) :: doublings
      real(wp) :: mantissa, ratio, square

      doublings = shiftr(transfer(x, 1_ip) + recentre, fraction_bits) - bias
      mantissa = transfer(transfer(x, 1_ip) - shiftl(doublings, fraction_bits), x)
      ratio = (mantissa - 1)/(mantissa + 1)
      square = ratio**2
      y = series(4)
      if (is_double) y = (y + square*series(5)) + square**2*((series(6) + square*series(7)) + square**2*series(8))
      y = ((series(0) + square*series(1)) + square**2*(series(2) + square*series(3))) + (square**2)**2*y
      y = y*ratio + ln2*(transfer(transfer(rounder, 1_ip) + doublings, x) - rounder)
   end function logarithm

   !> base**exponent for base > 0.
   elemental function power(base, exponent) result(y)
      real(wp), intent(in) :: base, exponent
      real(wp) :: y

      y = exponential(exponent*logarithm(base))
   end function power

   !> x**(-1/6) for normal x > 0, within 3e-10 in double precision.
   elemental function inverse_sixth_root(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      integer, parameter :: head = int(bit_size(1_ip)) - fraction_bits
      real(wp), parameter :: origin = 7*(1 + (maxexponent(x) - 1)/2.0_wp**head)/6 - 0.083_wp/2.0_wp**head
      real(wp) :: miss

      ! The bits of a float are nearly its logarithm, so -1/6 of them is a guess within 5 %. Vector units have no
      ! integer division: the bits are moved into the fraction of a number between 1 and 2, and scaled there.
      y = transfer(ior(shiftr(transfer(x, 1_ip), head), bits_of_one), x)
      y = transfer(shiftl(transfer(origin - y*(1/6.0_wp), 1_ip), head), x)

      ! The root is y (1 - miss)**(-1/6).
      miss = 1 - (x*y**2)*(y**2)**2
      if (is_double) then
         y = y*(((0.9999999999816642_wp + miss*0.1666666794496592_wp) &
                 + miss**2*(0.09722223458915795_wp + miss*0.07020826816704942_wp)) &
                + (miss**2)**2*((0.05563111848736858_wp + miss*0.04723633209176009_wp) &
                                + miss**2*(0.02921545914340666_wp + miss*0.07255436087817357_wp)))
      else
         y = y*(1.0000001_wp + miss*(0.16668392_wp + miss*(0.09714569_wp + miss*(0.06664052_wp + miss*0.08460227_wp))))
      end if
   end function inverse_sixth_root

   !> 1/sqrt(1 + x) for x >= 0 by its Pade approximant, which spares the slow square root. It is within 2e-11 up to
   !> x = 0.1, 3e-7 up to 0.5 and 3e-4 up to 2, and always between 1/7 and 1.
   elemental function inverse_root_of_one_plus(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      y = (64 + x*(80 + x*(24 + x)))/(64 + x*(112 + x*(56 + 7*x)))
   end function inverse_root_of_one_plus

   !> A square root in single precision, which is faster. It is for the fall speeds, which are no better.
   elemental function rough_root(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      y = sqrt(real(x, sp))
   end function rough_root
end module bsk_fast_math
