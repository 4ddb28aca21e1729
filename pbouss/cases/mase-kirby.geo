// A flume one cell wide, in metres. The cells shrink up the slope, from `size` to 0.4 of it.
DefineConstant[ size = 0.1 ];

xs[] = {-3, 5, 8, 10.6};
For i In {0:3}
  Point(1 + i) = {xs[i], 0, 0};
  Point(5 + i) = {xs[i], size, 0};
  Line(7 + i) = {1 + i, 5 + i};
  Transfinite Curve{7 + i} = 2;
EndFor
first[] = {1, 1, 0.4};
last[] = {1, 0.4, 0.4};
For i In {0:2}
  Line(1 + i) = {1 + i, 2 + i};
  Line(4 + i) = {5 + i, 6 + i};
  cells = Round(2 * (xs[i + 1] - xs[i]) / (size * (first[i] + last[i])));
  Transfinite Curve{1 + i, 4 + i} = cells + 1 Using Progression (last[i] / first[i])^(1 / cells);
  Curve Loop(1 + i) = {1 + i, 8 + i, -(4 + i), -(7 + i)};
  Plane Surface(1 + i) = {1 + i};
  Transfinite Surface{1 + i};
EndFor

Physical Curve("paddle") = {7};
Physical Curve("shore") = {10};
Physical Surface("water") = {1:3};
