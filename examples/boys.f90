! All orders of the Boys function at once, as Fortran codes have it. Build and audit it:
!   gfortran -O2 -shared -fPIC -o libboys_fortran.so boys.f90
!   integrals audit boys --library libboys_fortran.so:boys
subroutine boys(m, t, f)
  implicit none
  integer, intent(in) :: m
  double precision, intent(in) :: t
  double precision, intent(out) :: f(0:m)
  double precision :: term, decay
  integer :: k

  decay = exp(-t)
  if (t < 40 + m) then
    ! A series for the highest order, then the recurrence downwards.
    term = 1d0 / (2*m + 1)
    f(m) = term
    k = m
    do while (term > 1d-17 * f(m))
      k = k + 1
      term = term * 2*t / (2*k + 1)
      f(m) = f(m) + term
    end do
    f(m) = decay * f(m)
    do k = m, 1, -1
      f(k - 1) = (2*t * f(k) + decay) / (2*k - 1)
    end do
  else
    f(0) = sqrt(atan(1d0) / t)
    do k = 1, m
      f(k) = ((2*k - 1) * f(k - 1) - decay) / (2*t)
    end do
  end if
end subroutine boys
