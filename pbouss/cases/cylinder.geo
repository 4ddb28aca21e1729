// The channel and cylinder of Dougalis, Mitsotakis and Saut, section 4.2.
// `size` comes from mesh.size. Cells shrink towards the cylinder, where a boundary layer forms.
DefineConstant[ size = 1.5, grading = 0.2 ];
near = grading * size;

Point(1) = {-15, -30, 0};  Point(2) = {15, -30, 0};
Point(3) = {15, 50, 0};    Point(4) = {-15, 50, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};

Point(5) = {0, 10, 0};
Point(6) = {0, 8.5, 0};   Point(7) = {1.5, 10, 0};
Point(8) = {0, 11.5, 0};  Point(9) = {-1.5, 10, 0};
Circle(5) = {6, 5, 7};  Circle(6) = {7, 5, 8};  Circle(7) = {8, 5, 9};  Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("ends", 1) = {1, 3};
Physical Curve("sides", 2) = {2, 4};
Physical Curve("cylinder", 3) = {5:8};
Physical Surface("water", 4) = {1};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.5 * Abs(Sqrt(x^2 + (y - 10)^2) - 1.5))", near);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.MeshSizeMax = size;
