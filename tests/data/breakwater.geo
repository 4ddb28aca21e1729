// A thin breakwater from the origin to the east side, for waves of length 1 from the south.
DefineConstant[ size = 0.2 ];
xs[] = {-3, 4, 4, 0,    0,    4, 4, -3};
ys[] = {-3, -3, 0, 0, 0.005, 0.005, 4, 4};
For i In {1:8}
  Point(i) = {xs[i - 1], ys[i - 1], 0, size};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
MeshSize{4, 5} = size / 5;
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Physical Curve("south") = {1};
Physical Curve("lee") = {6};
Physical Curve("north") = {7};
Physical Curve("west") = {8};
Physical Surface("water") = {1};
