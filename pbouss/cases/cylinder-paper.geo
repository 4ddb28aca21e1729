// The same channel, meshed uniformly as in the paper.
grading = 1;
Include "cylinder.geo";
