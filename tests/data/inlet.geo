// A rectangular harbour in a straight coast, with a half-disc of sea to the south.
DefineConstant[ size = 0.14 ];
xs[] = {-2,  0, 2, 0.03015, 0.03015, -0.03015, -0.03015, 0};
ys[] = { 0, -2, 0,       0,  0.3111,   0.3111,        0, 0};
For i In {1:8}
  Point(i) = {xs[i - 1], ys[i - 1], 0, size};
EndFor
Circle(1) = {1, 8, 2};
Circle(2) = {2, 8, 3};
For i In {3:7}
  Line(i) = {i, i % 7 + 1};
EndFor
MeshSize{4, 7} = size / 12;
MeshSize{5, 6} = size / 3;
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Physical Curve("sea") = {1, 2};
Physical Curve("coast") = {3, 7};
Physical Surface("water") = {1};
