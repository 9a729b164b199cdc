!> Branch-free elementary functions that inline into vector loops, where a library call cannot.
!> All the bit tricks live here; the tests compare them with the library's functions.
module bsk_fast_math
   use bsk_precision, only: wp, ip
   implicit none
   private
   public :: exponential, rough_exponential, logarithm, power, inverse_sixth_root

   logical, parameter :: is_double = digits(1.0_wp) > 24
   integer, parameter :: fraction_bits = digits(1.0_wp) - 1
   integer(ip), parameter :: bits_of_one = transfer(1.0_wp, 1_ip)
   real(wp), parameter :: ln2 = log(2.0_wp)
   !> Adding this rounds to a whole number and leaves that number in the sum's lowest bits.
   real(wp), parameter :: rounder = 1.5_wp*2.0_wp**fraction_bits
   !> Exponents are held within this, which leaves room to multiply the result by a weight.
   real(wp), parameter :: largest_exponent = 0.7_wp*log(huge(1.0_wp))

contains

   !> exp(x), within 1e-12 (double precision) or 1e-5 (single).
   elemental function exponential(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      y = taylor_exponential(min(x, largest_exponent), merge(10, 6, is_double))
   end function exponential

   !> exp(x) within 1e-4, for integrands whose quadrature is no better than that. x must be under 60.
   elemental function rough_exponential(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      y = taylor_exponential(x, 4)
   end function rough_exponential

   !> exp(x) = 2**n exp(f ln 2) with |f| <= 1/2, the second factor from its series.
   elemental function taylor_exponential(x, degree) result(y)
      real(wp), intent(in) :: x
      integer, intent(in) :: degree
      real(wp) :: y

      integer :: n
      real(wp), parameter :: series(0:10) = [(ln2**n/gamma(real(n + 1, wp)), n=0, 10)]
      real(wp) :: doublings, shifted, rest

      doublings = max(x, -largest_exponent)*(1/ln2)
      shifted = doublings + rounder
      rest = doublings - (shifted - rounder)
      y = series(degree)
      !GCC$ unroll 10
      do n = degree - 1, 0, -1
         y = y*rest + series(n)
      end do
      y = transfer(transfer(y, 1_ip) + shiftl(transfer(shifted, 1_ip), fraction_bits), y)
   end function taylor_exponential

   !> ln(x) for normal x > 0: x = 2**n m with m near 1, and ln m = 2 artanh((m - 1)/(m + 1)).
   elemental function logarithm(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      integer, parameter :: terms = merge(8, 4, is_double)
      integer(ip), parameter :: recentre = bits_of_one - transfer(sqrt(0.5_wp), 1_ip)
      integer(ip), parameter :: bias = shiftr(bits_of_one, fraction_bits)
      integer :: n
      real(wp), parameter :: series(0:8) = [(2/real(2*n + 1, wp), n=0, 8)]
      integer(ip) :: doublings
      real(wp) :: mantissa, ratio

      doublings = shiftr(transfer(x, 1_ip) + recentre, fraction_bits) - bias
      mantissa = transfer(transfer(x, 1_ip) - shiftl(doublings, fraction_bits), x)
      ratio = (mantissa - 1)/(mantissa + 1)
      y = series(terms)
      !GCC$ unroll 8
      do n = terms - 1, 0, -1
         y = y*ratio**2 + series(n)
      end do
      y = y*ratio + ln2*(transfer(transfer(rounder, 1_ip) + doublings, x) - rounder)
   end function logarithm

   !> base**exponent for base > 0.
   elemental function power(base, exponent) result(y)
      real(wp), intent(in) :: base, exponent
      real(wp) :: y

      y = exponential(exponent*logarithm(base))
   end function power

   !> x**(-1/6) for normal x > 0, within 1e-10 (double precision) or 1e-5 (single).
   !> The bits of a float are nearly its logarithm, so a sixth of them is a first guess within 4 %.
   elemental function inverse_sixth_root(x) result(y)
      real(wp), intent(in) :: x
      real(wp) :: y

      integer(ip), parameter :: origin = bits_of_one + bits_of_one/6 - int(0.0560_wp*2.0_wp**fraction_bits, ip)
      integer(ip) :: sixth
      real(wp) :: miss

      ! 1/6 = 0.00101010... in binary; vector units have no integer division.
      sixth = shiftr(transfer(x, 1_ip), 3)
      sixth = sixth + shiftr(sixth, 2)
      sixth = sixth + shiftr(sixth, 4)
      sixth = sixth + shiftr(sixth, 8)
      if (is_double) sixth = sixth + shiftr(sixth, 16)
      y = transfer(origin - sixth, x)

      ! The root is y (1 - miss)**(-1/6); take that binomial series twice.
      miss = 1 - (x*y**2)*(y**2)**2
      y = y + (y*miss)*(1/6.0_wp + miss*(7/72.0_wp + miss*(91/1296.0_wp)))
      miss = 1 - (x*y**2)*(y**2)**2
      y = y + (y*miss)*merge(1/6.0_wp + miss*(7/72.0_wp), 1/6.0_wp, is_double)
   end function inverse_sixth_root
end module bsk_fast_math
