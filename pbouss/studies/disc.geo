SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Physical Curve("rim", 7) = {1};
Physical Surface("water", 8) = {1};
