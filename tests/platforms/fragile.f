c     Crashes where the first variable is above 0.8, and stops where
c     it is below -0.9.
      real function func(v)
      real v(0:2), a(1)
      integer*8 far
      far = 2_8**44
      a(1) = 0
      if (v(1) .gt. 0.8) a(far*nint(v(1))) = 1
      if (v(1) .lt. -0.9) stop
      write (6, *) 'trying', v(1)
      func = (v(1) - 0.3)**2 + v(2)**2 + a(1)
      end
