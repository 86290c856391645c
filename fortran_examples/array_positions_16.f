c     The positions of 16 uniform elements, as weights on the 7 gaps of
c     one half. The value is the highest side lobe in dB, with the
c     first-null beamwidth kept just under 17.56 degrees.
      real function func(values)
      implicit none
      real values(0:7)
      double precision spaced
      func = real(spaced(8, values(1), 3.75d0, 17.55d0))
      end
