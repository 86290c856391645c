C     An I-beam of height X(1), width X(2), web X(3) and flanges X(4),
C     in cm (Osyczka, 1985). R(1) is its area, R(2) its deflection, and
C     R(3) its stress, which may be up to 16 kN/cm2.
      SUBROUTINE BEAM(X, R)
      DOUBLE PRECISION X(4), R(3), WEB, STRONG, WEAK
      WEB = X(1) - 2*X(4)
      STRONG = X(3)*WEB**3 + 2*X(2)*X(4)*(4*X(4)**2 + 3*X(1)*WEB)
      WEAK = WEB*X(3)**3 + 2*X(4)*X(2)**3
      R(1) = 2*X(2)*X(4) + X(3)*WEB
      R(2) = 60000/STRONG
      R(3) = 180000*X(1)/STRONG + 15000*X(2)/WEAK
      END
