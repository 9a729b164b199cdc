!> f2py cannot pass derived types, so Python passes their bytes.
module blowsnow_unpack
   use, intrinsic :: iso_c_binding, only: c_int64_t
   use blowsnow_settings, only: settings_t
   use blowsnow_views, only: host_t
   implicit none
   private
   public :: as_settings, as_host

contains

   pure function as_settings(words) result(settings)
      integer(c_int64_t), intent(in) :: words(:)
      type(settings_t) :: settings

      settings = transfer(words, settings)
   end function as_settings

   pure function as_host(words) result(host)
      integer(c_int64_t), intent(in) :: words(:)
      type(host_t) :: host

      host = transfer(words, host)
   end function as_host
end module blowsnow_unpack
