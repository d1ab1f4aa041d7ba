# The C form of types.py.

ctypedef (double, double) Pair
ctypedef (double, double, double) Vector
ctypedef (double, double, double, double) Quaternion
ctypedef (double, double, double, double, double, double, double, double, double) Matrix3
