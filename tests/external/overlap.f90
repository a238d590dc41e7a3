! Cartesian overlaps of two bare primitives, by the recurrence of Obara and Saika.
subroutine overlap(la, pure_a, na, alpha, ca, a, lb, pure_b, nb, beta, cb, b, block)
  implicit none
  integer, intent(in) :: la, pure_a, na, lb, pure_b, nb
  double precision, intent(in) :: alpha, ca, a(3), beta, cb, b(3)
  double precision, intent(out) :: block((la + 1)*(la + 2)/2, (lb + 1)*(lb + 2)/2)
  double precision :: s(-1:la, -1:lb, 3), p, d
  integer :: axis, i, j, ix, iy, jx, jy

  if (pure_a + pure_b > 0) return
  p = alpha + beta
  s = 0
  do axis = 1, 3
    d = b(axis) - a(axis)
    s(0, 0, axis) = sqrt(acos(-1d0) / p) * exp(-alpha * beta / p * d * d)
    do i = 1, la
      s(i, 0, axis) = beta * d / p * s(i - 1, 0, axis) + (i - 1) * s(i - 2, 0, axis) / (2*p)
    end do
    do j = 1, lb
      do i = 0, la
        s(i, j, axis) = -alpha * d / p * s(i, j - 1, axis) &
          + (i * s(i - 1, j - 1, axis) + (j - 1) * s(i, j - 2, axis)) / (2*p)
      end do
    end do
  end do
  i = 0
  do ix = la, 0, -1
    do iy = la - ix, 0, -1
      i = i + 1
      j = 0
      do jx = lb, 0, -1
        do jy = lb - jx, 0, -1
          j = j + 1
          block(i, j) = s(ix, jx, 1) * s(iy, jy, 2) * s(la - ix - iy, lb - jx - jy, 3)
        end do
      end do
    end do
  end do
end subroutine overlap
