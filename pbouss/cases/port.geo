// The port of Dougalis, Mitsotakis and Saut, section 4.4, in metres. `size` comes from mesh.size.
DefineConstant[ size = 5.27 ];
Point(1) = {-250, 0, 0, size};    Point(2) = {0, 0, 0, size};
Point(3) = {0, 700, 0, size};     Point(4) = {100, 700, 0, size};
Point(5) = {100, 0, 0, size};     Point(6) = {250, 0, 0, size};
Point(7) = {250, 2000, 0, size};  Point(8) = {-250, 2000, 0, size};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

Physical Curve("quay", 1) = {1, 5};
Physical Curve("pier", 2) = {2:4};
Physical Curve("sides", 3) = {6:8};
Physical Surface("water", 4) = {1};
