!> The ground-blizzard host's loops over columns. A pair of fields is as in advection.f90.
module dynamics
   use, intrinsic :: iso_c_binding, only: c_double
!$ use omp_lib, only: omp_get_max_threads
   implicit none
   private
   public :: mix, take_columns, add_columns, team

contains

   !> Implicit mixing of the lowest nl levels, with the values `skin` at the surface. That gives at most `most` water.
   subroutine mix(threads, nl, nx, ny, nz, fields, exchange, mass, skin, most, given)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: exchange(nx, nl, ny)   !< air through the bottom of each layer [kg m-2]
      real(c_double), intent(in) :: mass(nz), skin(nx, 2, ny), most(nx, ny)
      real(c_double), intent(inout) :: fields(nx + 4, nz, 2, ny + 4)
      real(c_double), intent(out) :: given(nx, 2, ny)      !< by the surface [kg m-2 times the field's unit]
      !f2py integer intent(hide), depend(exchange) :: nx = shape(exchange, 0), ny = shape(exchange, 2)

      integer :: j

      !$omp parallel do num_threads(threads)
      do j = 1, ny
         call mix_row(nl, nx, nz, fields(1, 1, 1, j + 2), exchange(1, 1, j), mass, skin(1, 1, j), most(1, j), given(1, 1, j))
      end do
      !$omp end parallel do
   end subroutine mix

   pure subroutine mix_row(nl, nx, nz, row, exchange, mass, skin, most, given)
      integer, intent(in) :: nl, nx, nz
      real(c_double), intent(inout) :: row(-1:nx + 2, nz, 2)
      real(c_double), intent(in) :: exchange(nx, nl), mass(nl), skin(nx, 2), most(nx)
      real(c_double), intent(out) :: given(nx, 2)

      real(c_double), allocatable :: held(:), share(:, :), passing(:)
      integer :: k, field

      ! This first pass goes up, the way that memory is fetched ahead.
      allocate (held(nx), share(nx, nl), passing(nx))
      do k = 1, nl
         share(:, k) = exchange(:, k)
         row(1:nx, k, 1) = mass(k)*row(1:nx, k, 1)
         row(1:nx, k, 2) = mass(k)*row(1:nx, k, 2)
      end do
      ! From the top down: what each layer and those above it hold, and the air that holds it.
      held(:) = mass(nl)
      do k = nl, 1, -1
         share(:, k) = 1/(share(:, k) + held)
         passing(:) = exchange(:, k)*share(:, k)
         if (k == 1) exit
         held(:) = mass(k - 1) + passing*held
         do field = 1, 2
            row(1:nx, k - 1, field) = row(1:nx, k - 1, field) + passing*row(1:nx, k, field)
         end do
      end do
      do field = 1, 2
         given(:, field) = passing*(held*skin(:, field) - row(1:nx, 1, field))
         if (field == 2) given(:, field) = min(given(:, field), most)
         row(1:nx, 1, field) = (row(1:nx, 1, field) + given(:, field))/held
         do k = 2, nl
            row(1:nx, k, field) = (row(1:nx, k, field) + exchange(:, k)*row(1:nx, k - 1, field))*share(:, k)
         end do
      end do
   end subroutine mix_row

   !> The lowest nl levels of a pair, times `factors`, with each column's levels together.
   subroutine take_columns(threads, nl, nx, ny, nz, pair, factors, columns)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: pair(nx + 4, nz, 2, ny + 4), factors(nl, 2)
      real(c_double), intent(inout) :: columns(nl, nx, ny, 2)
      !f2py integer intent(hide), depend(columns) :: nx = shape(columns, 1), ny = shape(columns, 2)

      integer :: i, j, k, field

      !$omp parallel do num_threads(threads) private(i, k, field)
      do j = 1, ny
         do field = 1, 2
            do k = 1, nl
               do i = 1, nx
                  columns(k, i, j, field) = factors(k, field)*pair(i + 2, k, field, j + 2)
               end do
            end do
         end do
      end do
      !$omp end parallel do
   end subroutine take_columns

   !> The other way: add them to the pair, of which a share is `kept`.
   subroutine add_columns(threads, nl, nx, ny, nz, pair, kept, factors, first, second)
      !f2py threadsafe
      integer, intent(in) :: threads, nl, nx, ny, nz
      real(c_double), intent(in) :: kept, factors(nl, 2), first(nl, nx, ny), second(nl, nx, ny)
      real(c_double), intent(inout) :: pair(nx + 4, nz, 2, ny + 4)
      !f2py integer intent(hide), depend(first) :: nx = shape(first, 1), ny = shape(first, 2)

      integer :: j, k

      !$omp parallel do num_threads(threads) private(k)
      do j = 1, ny
         do k = 1, nl
            pair(3:nx + 2, k, 1, j + 2) = kept*pair(3:nx + 2, k, 1, j + 2) + factors(k, 1)*first(k, :, j)
            pair(3:nx + 2, k, 2, j + 2) = kept*pair(3:nx + 2, k, 2, j + 2) + factors(k, 2)*second(k, :, j)
         end do
      end do
      !$omp end parallel do
   end subroutine add_columns

   function team(threads) result(count)
      integer, intent(in) :: threads   !< 0: as many as OpenMP offers
      integer :: count

      count = max(threads, 1)
!$    if (threads == 0) count = omp_get_max_threads()
   end function team
end module dynamics
