// A made-up harbour, in metres. The sea lies to the south. `size` comes from mesh.size.
DefineConstant[ size = 14 ];

// The outline, anticlockwise from the south-west corner.
xs[] = {0,  1000, 1000, 800, 800, 780, 780, 270, 270, 640, 640, 250, 250,   0};
ys[] = {300, 300,  900, 900, 620, 620, 900, 900, 560, 560, 540, 540, 900, 900};
For i In {1:14}
  Point(i) = {xs[i - 1], ys[i - 1], 0, size};
EndFor
For i In {1:14}
  Line(i) = {i, i % 14 + 1};
EndFor
Curve Loop(1) = {1:14};
Plane Surface(1) = {1};
MeshSize{5, 6, 10, 11} = size / 2;   // waves bend sharply round the heads

Physical Curve("sea") = {1};
Physical Curve("sides") = {2, 14};
Physical Curve("beach") = {3, 13};
Physical Curve("mole") = {4:6};
Physical Curve("quay") = {7};
Physical Curve("rubble") = {8};
Physical Curve("breakwater") = {9:12};
Physical Surface("water") = {1};
