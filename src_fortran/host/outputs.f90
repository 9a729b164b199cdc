!> Where each result of a coupled step sits in fluxes(column, :). Python keeps the same order.
module blowsnow_outputs
   implicit none
   private

   integer, parameter, public :: out_sublimation = 1, out_erosion = 2, out_eastward = 3, out_northward = 4, &
                                 out_airborne = 5, out_visibility = 6
end module blowsnow_outputs
