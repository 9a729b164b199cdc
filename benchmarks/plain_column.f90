!> The reference for `make bench`: the double-moment column as one would first write it. One column at a time, in
!> single precision, with library functions, and with its tridiagonal systems solved afresh in every sub-step.
!> It is for timing only. Usage: plain_column SUBSTEPS; prints CPU nanoseconds a column sub-step, set-up included.
program plain_column
   implicit none

   integer, parameter :: levels = 24, bins = 64
   real, parameter :: step = 5.0, spacing = log(1.0e4)/(levels - 1), ice = 900.0, viscosity = 1.53e-5
   character(16) :: argument
   integer :: substeps, columns, i
   real :: before, after, along, checksum

   call get_command_argument(1, argument)
   read (argument, *) substeps
   columns = max(1, 100000/substeps)
   checksum = 0
   call cpu_time(before)
   do i = 1, columns
      along = real(i)/columns
      checksum = checksum + column(9.5 + 10.5*along, 248 + 20*mod(7*along, 1.0), 0.65 + 0.3*mod(13*along, 1.0))
   end do
   call cpu_time(after)
   if (.not. checksum > 0) error stop "nothing drifted"
   print "(f0.1)", (after - before)*1.0e9/(columns*substeps)

contains

   !> Sublimation plus transport, so that neither can be optimised away.
   function column(wind, kelvin, relative) result(total)
      real, intent(in) :: wind, kelvin, relative
      real :: total

      real :: z(levels), mixing(levels), fall(4, levels), x(4, levels), speed(levels), r(bins), v(bins), f(bins)
      real :: rho, ustar, z0, saltating, base, saturated, radius, rate
      integer :: k, n

      rho = 1.0e5/(287*kelvin)
      ustar = 0.02264*wind**1.295
      z0 = 0.00614*ustar**2
      saltating = 0.3846*(1 - ((9.43 + (kelvin - 273.15)*(0.18 + 0.0033*(kelvin - 273.15)))/wind)**2.59)/ustar
      base = ((0.05628*ustar)**(-0.544) + log(rho*saltating/0.8)/1.55)**(-1.838)
      r = [(4.0e-6*n - 2.0e-6, n=1, bins)]
      v = (sqrt(144*viscosity**2 + 202.2*ice*r**3/rho) - 12*viscosity)/(3.8688*r)
      z = [(0.1*exp(spacing*n), n=0, levels - 1)]
      speed = 2.5*ustar*log(1 + z/z0)
      mixing = ustar/((2.5/(z*exp(spacing/2)) + 0.025)*z*exp(spacing/2)*spacing)
      ! Rows of x: snow, particles, temperature, vapour.
      x = spread([1.0e-20, 1.0e-10, kelvin, relative*over_ice(kelvin)], 2, levels)
      x(4, 1) = over_ice(kelvin)
      fall = 0
      do k = 1, levels
         f = 0.08*(r/5.0e-5)*exp(-r/5.0e-5 - v*log((z(k) + z0)/(base + z0))/(0.4*ustar))
         fall(1:2, k) = [sum(v*f*(r/5.0e-5)**3)/sum(f*(r/5.0e-5)**3), sum(v*f)/sum(f)]
         if (k == 1) x(1:2, 1) = saltating*[sum(f*(r/5.0e-5)**3)/24, sum(f)/(12.566*ice*1.0e-12)]
      end do

      total = 0
      do n = 1, substeps
         call diffuse(z, mixing, fall, x)
         do k = 2, levels
            saturated = over_ice(x(3, k))
            radius = (x(1, k)/(12.566*ice*x(2, k)))**(1.0/3)
            rate = (1.79 + 0.606*sqrt(2*radius*fall(1, k)/viscosity))*max(0.0, 1 - x(4, k)/saturated) &
                   /(2*ice*radius**2*((6143/x(3, k) - 1)*1.181e8/x(3, k) + 127.5*x(3, k)/saturated))
            rate = min(step*rate, 0.999)
            total = total + x(1, k)*z(k)*(rate + speed(k)/sqrt(1 + x(1, k)))
            x(:, k) = x(:, k) + rate*[-x(1, k), -x(2, k), -2822*x(1, k), x(1, k)]
            x(1:2, k) = max(x(1:2, k), [1.0e-20, 1.0e-10])
         end do
      end do
   end function column

   pure function over_ice(kelvin) result(humidity)
      real, intent(in) :: kelvin
      real :: humidity

      humidity = 3.8e-3*exp(21.87*(kelvin - 273.16)/(kelvin - 7.66))
   end function over_ice

   !> Backward Euler for each field by the Thomas algorithm, with upwind settling. Level 1 is held.
   pure subroutine diffuse(z, mixing, fall, x)
      real, intent(in) :: z(levels), mixing(levels), fall(4, levels)
      real, intent(inout) :: x(4, levels)

      real :: factor(levels), lower, upper, pivot, per_depth
      integer :: field, k

      do field = 1, 4
         factor(1) = 0
         do k = 2, levels
            per_depth = step/(z(k)*spacing)
            lower = per_depth*mixing(k - 1)
            upper = merge(0.0, per_depth*mixing(k), k == levels)
            pivot = 1 + lower*(1 - factor(k - 1)) + upper + per_depth*fall(field, k)
            factor(k) = (upper + per_depth*fall(field, min(k + 1, levels)))/pivot
            x(field, k) = (x(field, k) + lower*x(field, k - 1))/pivot
         end do
         do k = levels - 1, 2, -1
            x(field, k) = x(field, k) + factor(k)*x(field, k + 1)
         end do
      end do
   end subroutine diffuse
end program plain_column
