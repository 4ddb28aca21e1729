// A parallelogram whose slanted sides are periodic, and share one name.
Point(1) = {0, 0, 0};  Point(2) = {2, 0, 0};  Point(3) = {2.5, 1, 0};  Point(4) = {0.5, 1, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {4, 3};  Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Periodic Curve{2} = {4} Translate{2, 0, 0};
Physical Curve("seam") = {2, 4};
Physical Curve("banks") = {1, 3};
Physical Surface("water") = {1};
